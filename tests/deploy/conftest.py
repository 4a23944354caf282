from tests.support.served_maps import *  # noqa: F403
