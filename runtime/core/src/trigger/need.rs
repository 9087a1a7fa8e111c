//! What a trigger depends on, as plain data for the check of the wiring.

/// This says what a trigger needs in order to go on firing.
#[derive(Debug, PartialEq)]
pub enum Need {
    /// It needs only the clock.
    Clock,
    /// It is up to the module's code.
    Unknown,
    /// It needs data in this channel, from one of these modules.
    Written(String, Vec<String>),
    /// It fires for a time that its base has not reached.
    Ahead(Box<Need>),
    /// It needs all of these.
    All(Vec<Need>),
    /// It needs one of these.
    Any(Vec<Need>),
}
