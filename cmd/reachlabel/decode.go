package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/reachlabel/reachlabel/label"
)

func decodeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "decode TOKEN TOKEN",
		Short: "Answer from two tokens, with no archive",
		Long: `Print the answer that query gives for the two vertices, from their tokens alone.
A damaged token, or tokens from two archives, are an error.`,
		Example:           `  reachlabel decode $(reachlabel get g.labels net/http io)`,
		Args:              takes(2, 2, "two tokens"),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			answer, err := label.DecodeTokens(args[0], args[1])
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), answer)
			}
			return err
		},
	}
}
