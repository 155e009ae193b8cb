"""The `labkit` command. Each subcommand is a thin call of a public function."""

from labkit.cli.commands import main as main
