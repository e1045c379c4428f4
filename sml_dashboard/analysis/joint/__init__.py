"""The joint sample, by which every question averages over beliefs and carries the emulator's doubt."""
