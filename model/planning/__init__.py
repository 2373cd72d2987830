"""Answers to what comes next: how much power, how much cooling, and where parts and sensors go."""
