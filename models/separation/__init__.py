"""Cutting planes: the loop that adds them to an LP, and the separation of subtour and capacity inequalities."""
