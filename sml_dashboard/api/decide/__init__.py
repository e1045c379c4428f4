"""What should be chosen, and what is it worth?"""
