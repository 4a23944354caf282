"""Exits with 0 if this container's server is ready. Unlike urllib, it ignores proxy variables."""

import http.client
import os
import sys

connection = http.client.HTTPConnection("127.0.0.1", int(os.environ["ORACLE_PORT"]), timeout=4)
try:
    connection.request("GET", "/readyz")
    status = connection.getresponse().status
except OSError as error:
    sys.exit(str(error))
sys.exit(0 if status == 200 else f"/readyz answered {status}")
