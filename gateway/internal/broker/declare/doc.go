// Package declare creates and updates the queues, policies and plugins that the config file declares: at
// start-up, and again if Redis loses them. It leaves alone what an operator has changed by hand since.
package declare
