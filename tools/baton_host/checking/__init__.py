"""The host side of `baton check` and `baton replay`. The search itself is user/check/."""
