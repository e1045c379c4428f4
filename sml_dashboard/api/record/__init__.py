"""What does the record of one real run tell?"""
