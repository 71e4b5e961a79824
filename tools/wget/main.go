// Command wget stands in for the real one in the health checks of stand-in
// images. It succeeds if its last argument, a URL, answers 200.
package main

import (
	"log"
	"net/http"
	"os"
)

func main() {
	response, err := http.Get(os.Args[len(os.Args)-1])
	if err != nil {
		log.Fatal(err)
	}
	if err := response.Body.Close(); err != nil || response.StatusCode != http.StatusOK {
		log.Fatal(response.Status)
	}
}
