//! A node's scripts, from the first to those that the operator adds.

use std::path::Path;

use crate::Language;
use crate::config::{Configuration, Description, Plan, class_names};
use crate::interpreter::{Interpreter, Script};
use crate::options::Options;
use dueca::host::{EmbeddedPython, ErrorExt, Host, RegisteredTypes};
use dueca::log::Category;
use dueca::{Error, Result};

pub(crate) const FROZEN: &str = "dueca_frozen.json";

pub(crate) struct Scripts<'a> {
    pub(crate) configuration: Configuration<'a>,
    /// The model script is `None` on a node that gets it from node 0.
    pub(crate) model: Option<Script>,
    interpreter: Option<Interpreter>,
}

impl<'a> Scripts<'a> {
    /// Runs the node's script and the model's, or reads what they described.
    pub(crate) fn start(
        registry: &'a RegisteredTypes,
        language: Language,
        python: Option<EmbeddedPython>,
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

    /// Ends the interpreter of a node that nobody will give a further script.
    pub(crate) fn end_interpreter(&mut self) {
        self.interpreter = None;
    }

    pub(crate) fn load(&mut self, host: &mut Host<'_>, path: &Path) -> Result {
        host.check_stopped()?;
        create_modules(host, self.check(&Script::read(path)?)?)
    }

    pub(crate) fn interpreter(&mut self) -> Result<&mut Interpreter> {
        self.interpreter.as_mut().ok_or_else(|| {
            Error::new("this node has no interpreter").help("a node keeps one if it starts from scripts, and with no `--duration`, `--replay` or `--fast`")
        })
    }

    pub(crate) fn check(&mut self, script: &Script) -> Result<Plan> {
        let description = self.interpreter()?.run(script)?;
        self.configuration.take(description)
    }
}

/// Makes the modules of `plan`. If one cannot be made, none of the new ones stays.
pub(crate) fn create_modules(host: &mut Host<'_>, plan: Plan) -> Result {
    for warning in &plan.warnings {
        host.handle().warn(Category::Cnf, format_args!("{warning}"));
    }
    let (mut added, mut created, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for (factory, replaces) in plan.modules {
        let (name, place) = (factory.spec.name(), factory.spec.place.clone());
        if replaces {
            host.remove_module(&name);
        }
        match host.create_module(factory) {
            Ok(id) => {
                added.extend((!replaces).then(|| name.clone()));
                created.push((id, name, place));
            }
            Err(error) => errors.push(error),
        }
    }
    for (id, name, place) in created {
        if let Err(error) = host.complete_module(id) {
            host.remove_module(&name);
            errors.push(error.at(&place));
        }
    }
    if !errors.is_empty() {
        for name in added.iter().rev() {
            host.remove_module(name);
        }
    }
    Error::all(errors)
}
