"""A shell starts a background job with SIGINT ignored, and the commands that the tests interrupt would inherit that."""

import signal

if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
