"""Gate circuits for every gate backend: built, routed and simulated with Qiskit."""
