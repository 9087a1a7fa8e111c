//! How other nodes take part in the main thread's turn.

use std::any::Any;

use super::Node;
use crate::time::Tick;

/// The other nodes of a simulation, as this node's main thread meets them.
///
/// All methods are called on that thread. Only [`Self::leave`] may wait.
pub trait Peers: Any {
    /// Acts on what the other nodes have sent. The node then gives the commands that are due.
    fn before_turn(&mut self, node: &mut Node);

    /// Sends the other nodes what has come of the turn.
    fn after_turn(&mut self, node: &mut Node);

    /// Asks node 0 to stop the whole simulation. Returns false if this is node 0, or if that cannot
    /// be reached. This node then stops by itself.
    fn forward_stop(&self) -> bool;

    /// Tells whether the others let this node go, now that it has made its runs up to the tick
    /// `end`. `is_ordered` is true if node 0 has set that end.
    fn may_end(&self, end: Tick, is_ordered: bool) -> bool;

    /// Says goodbye, once this node's modules have been dropped.
    fn leave(&mut self, node: &mut Node);
}
