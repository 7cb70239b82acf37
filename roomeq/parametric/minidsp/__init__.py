"""A filter that mixes, solved again for what a miniDSP has on each output."""
