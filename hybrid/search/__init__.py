"""The searches. Each names its series, finds a relation, normalises it mod p, lifts it and certifies it."""
