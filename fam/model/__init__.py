"""The time-space network, its Pyomo model before any rule is added, and the compiled matrix."""
