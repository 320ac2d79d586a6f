package admin

// Routes gives each handler's query parameters by its "METHOD /path".
func Routes() map[string][]string {
	routes := map[string][]string{}
	for _, r := range new(api).routes() {
		routes[r.method+" "+r.path] = r.query
	}
	return routes
}

var Document = document
