"""What follows from our beliefs, and what should we choose?"""
