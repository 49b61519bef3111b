"""Array tools that the host engine's vitals share.

None imports `scipy.signal`, which takes longer to load than most vitals take for a night.
"""
