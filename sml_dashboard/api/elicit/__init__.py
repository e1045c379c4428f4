"""What do experts believe, what is worth asking them, and what follows from it?"""
