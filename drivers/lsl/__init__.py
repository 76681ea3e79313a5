"""Lab Streaming Layer: ECG from the network, and to it."""
