"""One router a topic. A route only translates: the work is done in `sessions`."""
