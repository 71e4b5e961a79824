package natsconn

import (
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// InProcess starts a NATS server inside this process, listening on no port, and
// connects to it. The server keeps its few files under dir.
func InProcess(dir string) (conn *nats.Conn, stop func(), err error) {
	s, err := server.NewServer(&server.Options{
		DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: dir,
		// Without limits the server derives its own from the machine's free space.
		JetStreamMaxMemory: 1 << 30, JetStreamMaxStore: 1,
	})
	if err != nil {
		return nil, nil, fmt.Errorf("starting the task queue: %w", err)
	}
	shutDown := func() {
		// Shutdown alone sleeps 50 ms to warn waiting workers, which is longer than
		// a small job. If this fails, that sleep is all that is lost.
		_ = s.DisableJetStream()
		s.Shutdown()
		s.WaitForShutdown()
	}
	s.Start()
	if !s.JetStreamEnabled() {
		shutDown()
		return nil, nil, errors.New("the task queue could not start in " + dir + ": is the disk full?")
	}
	// The client's default of two seconds is too short for a machine under load.
	conn, err = nats.Connect("", nats.InProcessServer(s), nats.Timeout(time.Minute))
	if err != nil {
		shutDown()
		return nil, nil, fmt.Errorf("connecting to the task queue: %w", err)
	}
	return conn, func() {
		conn.Close()
		shutDown()
	}, nil
}
