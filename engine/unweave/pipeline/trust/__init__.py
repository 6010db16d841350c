"""How well a separation went, told without the truth; and if badly, why, and what to try."""
