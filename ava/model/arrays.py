"""The former home of `ava.arrays`."""

from ava.arrays import *  # noqa: F403
