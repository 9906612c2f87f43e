"""The subcommands of `tite`."""
