"""The plain path from a pose to a result, in NumPy, a block of slots at a time.

    poses → gains → reports → who is served, and with whom → shares → Slots → metrics → sums
            gains.py          picking.py, grouping.py        roles.py, everyone.py   metrics.py

Both solvers use it. It holds no probability: each brings its own poses, and counts or weighs what
comes out. `path.py` joins the steps, and `fast/` has compiled copies of the few that are hot.
"""

import numpy as np

# Each step makes and drops arrays of about a megabyte. glibc would hand that memory back to the
# system every time, which doubles the run time. Once it has freed one large array, it keeps it.
np.empty(31 << 20, np.uint8)
