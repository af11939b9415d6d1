"""The routes that give rows and objects. docs/http.md lists them."""
