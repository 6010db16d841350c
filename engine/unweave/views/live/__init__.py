"""The numbers behind the plots while sound comes in. Each trail measures the newest stretch, and keeps the rest."""
