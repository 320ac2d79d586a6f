// Package deploy decides which WebAssembly module runs under each plugin's name. [Running] is what this
// gateway has compiled, and [Service] is what an admin can do: deploy, roll back, delete, and read counts and logs.
package deploy
