"""What do the models make of a ratings file, and which of them should one believe?"""
