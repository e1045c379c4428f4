"""Which runs should be made?"""
