"""The paper's own searches and counters. docs/paper.md maps its sections to these files."""
