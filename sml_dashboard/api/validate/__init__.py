"""Can the emulator be trusted?"""
