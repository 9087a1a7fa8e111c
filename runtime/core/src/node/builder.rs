//! Adding a module to a node without a script.

use std::marker::PhantomData;

use super::Node;
use crate::Result;
use crate::activity::PrioritySpec;
use crate::module::{Argument, Module, ModuleSpec, ModuleType, Value};

/// What a script would say of a module.
#[must_use = "`add` makes the module"]
pub struct ModuleBuilder<'a, M> {
    node: &'a mut Node,
    spec: ModuleSpec,
    module: PhantomData<fn() -> M>,
}

/// Names a module of a node, for [`Node::get`].
pub struct ModuleId<M> {
    pub(super) id: usize,
    module: PhantomData<fn() -> M>,
}

impl<M> Clone for ModuleId<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for ModuleId<M> {}

impl<M> std::fmt::Debug for ModuleId<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ModuleId").field(&self.id).finish()
    }
}

impl<'a, M: Module> ModuleBuilder<'a, M> {
    pub(super) fn new(node: &'a mut Node, class: &str) -> Self {
        let spec = ModuleSpec {
            class: class.into(),
            entity: node.channels.holder.place.clone(),
            part: String::new(),
            priority: PrioritySpec::default(),
            arguments: Vec::new(),
            place: String::new(),
        };
        Self {
            node,
            spec,
            module: PhantomData,
        }
    }

    /// The default is `test`.
    pub fn entity(mut self, entity: &str) -> Self {
        self.spec.entity = entity.into();
        self
    }

    /// The default is none.
    pub fn part(mut self, part: &str) -> Self {
        self.spec.part = part.into();
        self
    }

    /// The default is level 0, order 0.
    pub fn priority(mut self, priority: PrioritySpec) -> Self {
        self.spec.priority = priority;
        self
    }

    /// Gives a parameter.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.spec.arguments.push(Argument {
            name: name.into(),
            value: value.into(),
            flat: false,
            place: String::new(),
        });
        self
    }

    /// Makes the module.
    pub fn add(self) -> Result<ModuleId<M>> {
        let factory = ModuleType::of::<M>().configure(self.spec)?;
        let id = self
            .node
            .modules
            .create(factory, &mut self.node.sequencer)?;
        Ok(ModuleId {
            id,
            module: PhantomData,
        })
    }

    /// Makes the module with these settings. Only `set-timing` and `check-timing` still count.
    pub fn add_with(self, settings: M::Settings) -> Result<ModuleId<M>> {
        let factory = ModuleType::of::<M>()
            .configure(self.spec)?
            .with_settings(Box::new(settings));
        Ok(ModuleId {
            id: self
                .node
                .modules
                .create(factory, &mut self.node.sequencer)?,
            module: PhantomData,
        })
    }
}
