# This node: its number, its threads and its clock.
import dueca

this_node_id = 0
no_of_nodes = 1

dueca.ObjectManager(this_node_id, no_of_nodes).complete()

# Level 0 always exists, and is not real-time. This adds a level for each Linux priority.
dueca.Environment().param(
    priority_fifo=[12, 13, 14, 15],
).complete()

# The clock steps at 100 Hz, and 100 ticks at a time: a tick is 100 µs.
dueca.Ticker().param(
    base_increment=100,
    compatible_increment=100,
    time_step=0.01,
).complete()
