"""What a plan must satisfy: the time-space network, its Pyomo model and the compiled matrix."""
