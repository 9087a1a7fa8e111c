//! Static descriptions of classes and enums.

use alloc::boxed::Box;

use crate::dco::AnyDco;

/// The description of a class.
#[derive(Clone, Copy, Debug)]
pub struct Class {
    name: &'static str,
    magic: u32,
    fingerprint: u64,
    doc: &'static str,
    parent: Option<&'static Class>,
    inherited: usize,
    members: &'static [Member],
    options: &'static [&'static str],
    constructor: Option<fn() -> Box<dyn AnyDco>>,
}

/// For generated code.
#[doc(hidden)]
impl Class {
    pub const fn new(name: &'static str, magic: u32, fingerprint: u64) -> Self {
        Self {
            name,
            magic,
            fingerprint,
            doc: "",
            parent: None,
            inherited: 0,
            members: &[],
            options: &[],
            constructor: None,
        }
    }

    pub const fn with_doc(self, doc: &'static str) -> Self {
        Self { doc, ..self }
    }

    pub const fn with_parent(self, parent: &'static Class) -> Self {
        Self {
            parent: Some(parent),
            inherited: parent.member_count(),
            ..self
        }
    }

    pub const fn with_members(self, members: &'static [Member]) -> Self {
        Self { members, ..self }
    }

    pub const fn with_options(self, options: &'static [&'static str]) -> Self {
        Self { options, ..self }
    }

    pub const fn with_constructor(self, constructor: fn() -> Box<dyn AnyDco>) -> Self {
        Self {
            constructor: Some(constructor),
            ..self
        }
    }
}

impl Class {
    /// The name in the `.dco` file.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// See [`Dco::MAGIC`](crate::Dco::MAGIC).
    pub const fn magic(&self) -> u32 {
        self.magic
    }

    /// See [`Dco::FINGERPRINT`](crate::Dco::FINGERPRINT).
    pub const fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The comment in front of the class.
    pub const fn doc(&self) -> &'static str {
        self.doc
    }

    /// The class that this one inherits from.
    pub const fn parent(&self) -> Option<&'static Class> {
        self.parent
    }

    /// The words of the class's `Option` clauses.
    pub const fn options(&self) -> &'static [&'static str] {
        self.options
    }

    /// The members that the class itself declares.
    pub const fn own_members(&self) -> &'static [Member] {
        self.members
    }

    /// The number of members, inherited ones included.
    pub const fn member_count(&self) -> usize {
        self.inherited + self.members.len()
    }

    /// All members, the parent's first.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = &'static Member> + ExactSizeIterator {
        (0..self.member_count()).map(|index| {
            let owner = self.ancestry().find(|class| index >= class.inherited);
            let owner = owner.expect("the eldest class inherits nothing");
            &owner.members[index - owner.inherited]
        })
    }

    /// The place of a member among [`Self::members`].
    pub fn member_index(&self, name: &str) -> Option<usize> {
        self.members().rposition(|member| member.name == name)
    }

    /// This class, its parent, and so on.
    pub fn ancestry(&self) -> impl Iterator<Item = &Class> {
        core::iter::successors(Some(self), |class| class.parent)
    }

    /// A default object of the class.
    pub fn create(&self) -> Box<dyn AnyDco> {
        self.constructor
            .expect("compiled classes have a constructor")()
    }

    pub(super) const fn inherited(&self) -> usize {
        self.inherited
    }
}

/// The description of a member.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    name: &'static str,
    type_name: &'static str,
    doc: &'static str,
}

impl Member {
    #[doc(hidden)]
    pub const fn new(name: &'static str, type_name: &'static str, doc: &'static str) -> Self {
        Self {
            name,
            type_name,
            doc,
        }
    }

    /// The name in the `.dco` file.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The C++ type, as the `.dco` file writes it.
    pub const fn type_name(&self) -> &'static str {
        self.type_name
    }

    /// The comment in front of the member.
    pub const fn doc(&self) -> &'static str {
        self.doc
    }
}

/// The description of an enum.
#[derive(Clone, Copy, Debug)]
pub struct Enum {
    name: &'static str,
    doc: &'static str,
    variants: &'static [Variant],
}

impl Enum {
    #[doc(hidden)]
    pub const fn new(name: &'static str, doc: &'static str, variants: &'static [Variant]) -> Self {
        Self {
            name,
            doc,
            variants,
        }
    }

    /// The name in the `.dco` file.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The comment in front of the enum.
    pub const fn doc(&self) -> &'static str {
        self.doc
    }

    /// All values, in the order of the file. Two names may have one number.
    pub const fn variants(&self) -> &'static [Variant] {
        self.variants
    }

    /// The place of a value among [`Self::variants`].
    pub fn variant_index(&self, name: &str) -> Option<usize> {
        self.variants
            .iter()
            .position(|variant| variant.name == name)
    }
}

/// The description of one value of an enum.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    name: &'static str,
    value: i128,
    doc: &'static str,
}

impl Variant {
    #[doc(hidden)]
    pub const fn new(name: &'static str, value: i128, doc: &'static str) -> Self {
        Self { name, value, doc }
    }

    /// The name in the `.dco` file.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The number on the wire.
    pub const fn value(&self) -> i128 {
        self.value
    }

    /// The comment in front of the value.
    pub const fn doc(&self) -> &'static str {
        self.doc
    }
}
