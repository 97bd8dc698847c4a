"""Linear and mixed-integer programs as arrays, and HiGHS to solve them."""
