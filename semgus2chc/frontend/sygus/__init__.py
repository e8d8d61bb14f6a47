"""SyGuS v1 and v2.1, lowered to a SemGuS problem whose answers are in the user's own syntax."""
