package config

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// RedisServer is a Redis URL taken apart. Address is safe to show.
type RedisServer struct {
	Address            string // host:port, or the path of a Unix socket
	Username, Password string
	DB                 int
	TLS                bool
}

// Server reads r.URL; r.Username and r.Password beat the URL's. Its errors
// continue the words "redis.url" and quote nothing, since a URL that does not
// parse may have its password anywhere.
func (r Redis) Server() (RedisServer, error) {
	raw := r.URL
	if !strings.Contains(raw, "://") {
		raw = "redis://" + raw
	}
	u, err := url.Parse(raw)
	if err != nil || strings.Contains(raw, "#") || u.Scheme != "unix" && strings.Contains(u.Path+u.RawQuery, "@") {
		return RedisServer{}, errors.New("is not a URL like redis://user:password@host:6379/0; " +
			"percent-encode special characters in the password, or put it in redis.password")
	}
	username := u.User.Username()
	password, hasColon := u.User.Password()
	if !hasColon && r.Password == "" && username != r.Username {
		// redis-cli reads redis://secret@host as a password too.
		username, password = "", username
	}
	server := RedisServer{Username: cmp.Or(r.Username, username), Password: cmp.Or(r.Password, password)}
	query, err := url.ParseQuery(u.RawQuery)
	databases := query["db"]
	if query.Del("db"); len(query) > 0 || err != nil {
		return RedisServer{}, errors.New("takes no options after ?; use redis.timeout, redis.pool_size and redis.tls")
	}
	switch u.Scheme {
	case "redis", "rediss", "valkey", "valkeys":
		port := "6379"
		if r.Sentinel.Master != "" {
			port = "26379"
		}
		server.Address = net.JoinHostPort(cmp.Or(u.Hostname(), "127.0.0.1"), cmp.Or(u.Port(), port))
		server.TLS = u.Scheme == "rediss" || u.Scheme == "valkeys"
		if !isHostPort(server.Address) {
			return RedisServer{}, errors.New("has a port above 65535")
		}
		if db := strings.Trim(u.Path, "/"); db != "" {
			databases = append(databases, db)
		}
	case "unix":
		if server.Address = u.Path; u.Host != "" || u.Path == "" {
			return RedisServer{}, errors.New("needs the socket's whole path, like unix:///run/redis.sock")
		}
	default:
		return RedisServer{}, errors.New("must start with redis://, rediss:// or unix://")
	}
	if len(slices.Compact(databases)) > 1 {
		return RedisServer{}, errors.New("names two databases; keep one")
	}
	if server.DB, err = strconv.Atoi(cmp.Or(cmp.Or(databases...), "0")); err != nil || server.DB < 0 {
		return RedisServer{}, errors.New("must end in a database number, like redis://host:6379/0")
	}
	return server, nil
}
