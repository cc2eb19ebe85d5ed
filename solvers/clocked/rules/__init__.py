"""The dock as rows, and the rules that no priority and no plan can set aside."""
