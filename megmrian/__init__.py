"""MEGMRIAn"""
