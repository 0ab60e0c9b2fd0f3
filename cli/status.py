"""The command's exit statuses, other than 0. Scripts rely on them."""

SOME_FAILED = 1
REFUSED = 2
INTERRUPTED = 130
