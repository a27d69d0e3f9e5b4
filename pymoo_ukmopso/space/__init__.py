"""What a design is: the kinds of variable, their scales, and the features that models see."""
