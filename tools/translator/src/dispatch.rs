//! Which method a virtual call runs. Overriding is decided on a class's parameters, which the target VM does not see,
//! so both modes work it out here and write bridges that make the VM agree.

use wherevm_classfile::{Opcode, signature};
use wherevm_verifier::rules;

use crate::Result;
use crate::program::{Class, Declaration, Program, Reference};

impl<'p> Program<'p> {
    pub fn superclass(&self, class: Class<'p>) -> Result<Option<Class<'p>>> {
        class.super_name()?.map(|name| self.class(signature::base_name(name))).transpose()
    }

    pub fn inherits(&self, class: Class<'p>, ancestor: Class<'p>) -> Result<bool> {
        Ok(self.ancestors(class)?.iter().any(|each| std::ptr::eq(each.file, ancestor)))
    }

    /// The method, perhaps abstract, that a call of `called` selects on an instance of `class` (JVMS 5.4.6).
    pub fn select(&self, class: Class<'p>, called: Declaration<'p>) -> Result<Declaration<'p>> {
        let mut chain = vec![class];
        while let Some(parent) = self.superclass(chain[chain.len() - 1])? {
            chain.push(parent);
        }
        // From the top down, so that a method also overrides whatever the one that it overrides does.
        let mut overridden = Vec::new();
        for position in (0..chain.len()).rev() {
            let current = chain[position];
            if !self.inherits(current, called.file)? {
                continue;
            }
            // Where an interface first comes in, the class's inherited methods may implement it too.
            let searched = if overridden.is_empty() { &chain[position..] } else { &chain[position..=position] };
            if overridden.is_empty() {
                overridden.push(called);
            }
            'search: for &owner in searched {
                for method in Declaration::methods_of(owner).filter(|method| method.name() == called.name()) {
                    for &inherited in overridden.iter().rev() {
                        if self.overrides_in(current, method, inherited)? {
                            overridden.push(method);
                            break 'search;
                        }
                    }
                }
            }
        }
        match overridden.last() {
            Some(&last) if !last.file.is_interface() || std::ptr::eq(last.file, class) => Ok(last),
            _ => self.select_default(class, called),
        }
    }

    /// Among the interfaces' methods that no other overrides, one with a body if there is one.
    fn select_default(&self, class: Class<'p>, called: Declaration<'p>) -> Result<Declaration<'p>> {
        let mut candidates = Vec::new();
        for ancestor in self.ancestors(class)?.iter().filter(|ancestor| ancestor.file.is_interface()) {
            let meeting_point = if self.inherits(ancestor.file, called.file)? { ancestor.file } else { class };
            for method in Declaration::methods_of(ancestor.file).filter(|method| method.name() == called.name()) {
                if self.overrides_in(meeting_point, method, called)? {
                    candidates.push(method);
                }
            }
        }
        let mut chosen = None;
        'candidates: for &candidate in &candidates {
            for other in candidates.iter().filter(|other| !std::ptr::eq(other.file, candidate.file)) {
                if self.inherits(other.file, candidate.file)? {
                    continue 'candidates;
                }
            }
            if !candidate.method().access.is_abstract() {
                return Ok(candidate);
            }
            chosen = chosen.or(Some(candidate));
        }
        Ok(chosen.unwrap_or(called))
    }

    /// Whether, of two methods of one name that `class` has, the first overrides or implements the second.
    fn overrides_in(&self, class: Class<'p>, method: Declaration<'p>, inherited: Declaration<'p>) -> Result<bool> {
        let ancestors = self.ancestors(class)?;
        let rewrite = |method: Declaration<'p>| {
            let ancestor = ancestors.iter().find(|ancestor| std::ptr::eq(ancestor.file, method.file));
            ancestor.map(|ancestor| ancestor.terms.rewrite(method.descriptor())).transpose()
        };
        let same_package = signature::package_of(method.file.name()) == signature::package_of(inherited.file.name());
        // Two methods of one class stay two, even if a subclass's actuals make their descriptors equal.
        let are_siblings = std::ptr::eq(method.file, inherited.file) && method != inherited;
        Ok(!are_siblings
            && rules::can_override(method.method().access, inherited.method().access, same_package)
            && method.method().parameters.count() == inherited.method().parameters.count()
            && rewrite(method)? == rewrite(inherited)?)
    }

    /// For `super.m()` in `caller`: its superclass, and the nearest override from there up.
    pub fn super_call(
        &self,
        caller: Class<'p>,
        opcode: Opcode,
        reference: &Reference<'p>,
    ) -> Result<Option<(Class<'p>, Declaration<'p>)>> {
        let is_own = signature::base_name(&reference.class.class_name()) == caller.name();
        let is_super_call = opcode == Opcode::Invokespecial && !reference.is_interface && !is_own;
        match (self.superclass(caller)?, reference.target) {
            (Some(parent), Some(method)) if is_super_call && method.is_virtual() => {
                Ok(Some((parent, self.select(parent, method)?)))
            }
            _ => Ok(None),
        }
    }
}
