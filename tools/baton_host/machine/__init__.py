"""QEMU with Baton in it: booting it, its input, and the frames that it sends. Start at machine."""
