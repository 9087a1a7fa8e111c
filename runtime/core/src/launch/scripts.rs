//! A node's scripts, from the first to those that the operator adds.

use std::path::Path;

use super::Language;
use super::config::{Configuration, Description, Plan, class_names};
use super::options::Options;
use super::script::{Embedded, Interpreter, Script};
use crate::log::Category;
use crate::module::Registry;
use crate::node::Node;
use crate::{Error, Result};

pub(super) const FROZEN: &str = "dueca_frozen.json";

pub(super) struct Scripts<'a> {
    pub(super) configuration: Configuration<'a>,
    /// `None` on a node that gets it from node 0.
    pub(super) model: Option<Script>,
    interpreter: Option<Interpreter>,
}

impl<'a> Scripts<'a> {
    /// Runs the node's script and the model's, or reads what they described.
    pub(super) fn start(
        registry: &'a Registry,
        language: Language,
        python: Option<Embedded>,
        options: &Options,
    ) -> Result<(Self, Description)> {
        let mut scripts = Self {
            configuration: Configuration::new(registry),
            model: None,
            interpreter: None,
        };
        let only_frozen = !Path::new(language.node_script()).exists() && Path::new(FROZEN).exists();
        if let Some(path) = options
            .frozen
            .as_deref()
            .or(only_frozen.then_some(Path::new(FROZEN)))
        {
            let (description, model) = Description::thaw(path)?;
            return Ok((Self { model, ..scripts }, description));
        }
        let own = Script::expected(language.node_script())?;
        let interpreter = Interpreter::start(
            language,
            python,
            &class_names(registry, language),
            !options.attached,
        )?;
        let interpreter = scripts.interpreter.insert(interpreter);
        let mut description = interpreter.run(&own)?;
        if description.is_finished() {
            scripts.model = match &options.model {
                Some(path) => Some(Script {
                    name: language.model_script().into(),
                    ..Script::read(path)?
                }),
                None if description.node(registry).0 > 0 && options.freeze.is_none() => None,
                None => Some(Script::expected(language.model_script())?),
            };
        }
        if let Some(model) = &scripts.model {
            description.extend(interpreter.run(model)?);
        }
        Ok((scripts, description))
    }

    /// For a node that nobody will give a further script.
    pub(super) fn end_interpreter(&mut self) {
        self.interpreter = None;
    }

    pub(super) fn load(&mut self, node: &mut Node, path: &Path) -> Result {
        node.check_stopped()?;
        create_modules(node, self.check(&Script::read(path)?)?)
    }

    pub(super) fn has_interpreter(&self) -> bool {
        self.interpreter.is_some()
    }

    pub(super) fn interpreter(&mut self) -> Result<&mut Interpreter> {
        self.interpreter.as_mut().ok_or_else(|| {
            Error::new("this node has no interpreter").help("a node keeps one if it starts from scripts, and with no `--duration`, `--replay` or `--fast`")
        })
    }

    pub(super) fn check(&mut self, script: &Script) -> Result<Plan> {
        let description = self.interpreter()?.run(script)?;
        self.configuration.take(description)
    }
}

/// If one cannot be made, none of the new ones stays.
pub(super) fn create_modules(node: &mut Node, plan: Plan) -> Result {
    for warning in &plan.warnings {
        node.shared.warn(Category::Cnf, format_args!("{warning}"));
    }
    let (mut added, mut errors) = (Vec::new(), Vec::new());
    for (factory, replaces) in plan.modules {
        let name = factory.recipe.name();
        if replaces {
            node.remove(&name);
        }
        match node.create(factory) {
            Ok(_) => added.extend((!replaces).then_some(name)),
            Err(error) => errors.push(error),
        }
    }
    Error::all(errors).inspect_err(|_| added.iter().rev().for_each(|name| node.remove(name)))
}
