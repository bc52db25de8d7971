//! Bound sets for erased type variables: incorporation (JLS 18.3) and resolution (JLS 18.4).

use wherevm_classfile::hash::HashMap;

use crate::model::{Bound, Program, Relation, Type, TypeKind, Variable, VariableKind, Wildcard};
use crate::source::Name;

/// How many bounds one constraint may lead to, since expansive types can lead to new ones for ever.
const MAX_NEW_BOUNDS: usize = 100_000;

#[derive(Clone)]
struct Unknown<'a> {
    id: u32,
    name: Name,
    bounds: Vec<(Bound, Type<'a>)>,
    value: Option<Type<'a>>,
    is_thrown: bool,
}

/// Why a constraint does not hold.
#[derive(Clone, Copy)]
pub(super) enum Conflict<'a> {
    /// It fails whatever the variables are.
    Direct,
    /// It gives a variable two bounds that no type has.
    Bounds(Name, [(Bound, Type<'a>); 2]),
}

#[derive(Clone)]
pub(super) struct Bounds<'a> {
    program: &'a Program<'a>,
    unknowns: Vec<Unknown<'a>>,
    /// The position of each unknown, by its number.
    positions: HashMap<u32, usize>,
    /// Captures whose bounds mention unknowns, to be brought up to date as those are resolved.
    captures: Vec<&'a Variable<'a>>,
    /// The comparisons that needed a capture, which a repetition would not give again.
    compared: Vec<(Type<'a>, Type<'a>)>,
}

type Outcome<'a> = Result<(), Conflict<'a>>;

fn id_of(ty: Type<'_>) -> Option<u32> {
    if let TypeKind::Inference(id) = ty.kind() { Some(id) } else { None }
}

impl<'a> Bounds<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        Self {
            program,
            unknowns: Vec::new(),
            positions: HashMap::default(),
            captures: Vec::new(),
            compared: Vec::new(),
        }
    }

    /// Adds an unknown for each variable, with its declared bounds.
    pub fn introduce(&mut self, variables: &[&'a Variable<'a>]) -> Result<&'a [Type<'a>], Conflict<'a>> {
        let program = self.program;
        let types = program.collect(variables.iter().map(|variable| {
            let id = program.next_unknown();
            self.add(Unknown { id, name: variable.name, bounds: Vec::new(), value: None, is_thrown: false });
            program.intern(TypeKind::Inference(id))
        }));
        for (variable, &unknown) in variables.iter().zip(types) {
            for &bound in variable.bounds.get() {
                self.require(|relation| relation.is_subtype(unknown, program.substitute(bound, variables, types)))?;
            }
        }
        Ok(types)
    }

    /// Takes in the unknowns of a nested call.
    pub fn absorb(&mut self, other: &Self) {
        other.unknowns.iter().for_each(|unknown| self.add(unknown.clone()));
        self.captures.extend_from_slice(&other.captures);
        self.compared.extend_from_slice(&other.compared);
    }

    fn position(&self, id: u32) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    fn add(&mut self, unknown: Unknown<'a>) {
        self.positions.insert(unknown.id, self.unknowns.len());
        self.unknowns.push(unknown);
    }

    /// The bounds of a type that is an unknown.
    pub fn bounds_of(&self, ty: Type<'a>) -> &[(Bound, Type<'a>)] {
        id_of(ty).and_then(|id| self.position(id)).map_or(&[], |position| &self.unknowns[position].bounds)
    }

    /// Marks an unknown as one that a method throws, so that it becomes unchecked if nothing else decides.
    pub fn mark_thrown(&mut self, ty: Type<'a>) {
        if let Some(position) = id_of(ty).and_then(|id| self.position(id)) {
            self.unknowns[position].is_thrown = true;
        }
    }

    /// Capture conversion of a type that may mention unknowns.
    pub fn capture(&mut self, ty: Type<'a>) -> Type<'a> {
        let captured = self.program.capture(ty);
        if captured != ty && ty.may_be_improper() {
            let fresh = captured.arguments().iter().zip(ty.arguments()).filter(|(new, old)| new != old);
            self.captures.extend(fresh.filter_map(|(new, _)| new.variable()));
        }
        captured
    }

    /// A type with the values found so far.
    pub fn current(&self, ty: Type<'a>) -> Type<'a> {
        match ty.kind() {
            _ if !ty.may_be_improper() => ty,
            TypeKind::Inference(id) => {
                self.position(id).and_then(|position| self.unknowns[position].value).unwrap_or(ty)
            }
            _ => self.program.map_parts(ty, |part| self.current(part)),
        }
    }

    /// Appends the positions of the unknowns without a value that a type mentions.
    fn collect_open(&self, ty: Type<'a>, open: &mut Vec<usize>) {
        match ty.kind() {
            _ if !ty.may_be_improper() => {}
            TypeKind::Inference(id) => {
                open.extend(self.position(id).filter(|&found| self.unknowns[found].value.is_none()))
            }
            TypeKind::Variable(&Variable { kind: VariableKind::Captured(wildcard), .. }) => {
                self.collect_open(wildcard, open)
            }
            _ => ty.parts().iter().for_each(|&part| self.collect_open(part, open)),
        }
    }

    fn open_in(&self, types: impl IntoIterator<Item = Type<'a>>) -> Vec<usize> {
        let mut open = Vec::new();
        types.into_iter().for_each(|ty| self.collect_open(ty, &mut open));
        open
    }

    /// Whether every unknown in a type has its value.
    pub fn is_proper(&self, ty: Type<'a>) -> bool {
        !ty.may_be_improper() || self.open_in([ty]).is_empty()
    }

    /// Asks a question, and keeps the bounds that its answer rests on. Tells whether it took an unchecked conversion.
    pub fn require(&mut self, ask: impl FnOnce(&mut Relation<'a>) -> bool) -> Result<bool, Conflict<'a>> {
        let mut relation = Relation::new(self.program);
        if !ask(&mut relation) {
            return Err(Conflict::Direct);
        }
        let mut next = 0;
        while let Some(&(id, bound, ty)) = relation.bounds.get(next) {
            next += 1;
            if next > MAX_NEW_BOUNDS {
                return Err(Conflict::Direct);
            }
            self.incorporate(id, (bound, ty), &mut relation)?;
        }
        Ok(relation.is_unchecked)
    }

    /// Adds one bound, and appends to `pending` those that it implies.
    fn incorporate(&mut self, id: u32, new: (Bound, Type<'a>), pending: &mut Relation<'a>) -> Outcome<'a> {
        let (program, (bound, ty)) = (self.program, new);
        let Some(position) = self.position(id).filter(|_| id_of(ty) != Some(id)) else { return Ok(()) };
        if self.unknowns[position].bounds.contains(&new) {
            return Ok(());
        }
        if let Some(other) = id_of(ty) {
            let mirrored = match bound {
                Bound::Lower => Bound::Upper,
                Bound::Equal => Bound::Equal,
                Bound::Upper => Bound::Lower,
            };
            pending.bounds.push((other, mirrored, program.intern(TypeKind::Inference(id))));
        }
        for index in 0..self.unknowns[position].bounds.len() {
            let old = self.unknowns[position].bounds[index];
            let mut relation = Relation::new(program);
            let holds = match (old.0, bound) {
                (Bound::Lower, Bound::Lower) => true,
                (Bound::Equal, Bound::Equal) => relation.is_same(old.1, ty),
                (Bound::Upper, Bound::Upper) => self.agree_on_supertypes(old.1, ty, &mut relation),
                (Bound::Lower, _) | (_, Bound::Upper) => self.compare(old.1, ty, &mut relation),
                _ => self.compare(ty, old.1, &mut relation),
            };
            if !holds {
                let shown = [old, new].map(|(bound, ty)| (bound, self.current(ty)));
                return Err(Conflict::Bounds(self.unknowns[position].name, shown));
            }
            pending.bounds.append(&mut relation.bounds);
            pending.is_unchecked |= relation.is_unchecked;
        }
        self.unknowns[position].bounds.push(new);
        if bound == Bound::Equal && self.unknowns[position].value.is_none() && self.is_proper(ty) {
            self.unknowns[position].value = Some(self.current(ty));
            self.refresh_captures();
        }
        Ok(())
    }

    fn compare(&mut self, sub: Type<'a>, sup: Type<'a>, relation: &mut Relation<'a>) -> bool {
        if sub.has_wildcard_arguments() && sup.may_be_improper() && id_of(sup).is_none() {
            let pair = (self.current(sub), sup);
            if self.compared.iter().any(|&(known, wanted)| (self.current(known), wanted) == pair) {
                return true;
            }
            self.compared.push(pair);
        }
        relation.is_subtype_unchecked(sub, sup)
    }

    /// Requires two upper bounds to give each generic class that both extend the same arguments.
    fn agree_on_supertypes(&self, first: Type<'a>, second: Type<'a>, relation: &mut Relation<'a>) -> bool {
        let program = self.program;
        let Some(class) = first.class().filter(|_| second.class().is_some()) else { return true };
        program.lineage(class).filter(|shared| !shared.variables().is_empty()).all(|shared| {
            let Some(theirs) = program.as_super(second, shared) else { return true };
            let mine = program.as_super(first, shared).map_or(&[][..], Type::arguments);
            let mut pairs = mine.iter().zip(theirs.arguments()).skip(shared.parameter_count());
            pairs.all(|(&mine, &theirs)| {
                mine.wildcard().or(theirs.wildcard()).is_some() || relation.is_same(mine, theirs)
            })
        })
    }

    fn refresh_captures(&self) {
        for capture in &self.captures {
            capture.bounds.set(self.program.map_list(capture.bounds.get(), |bound| self.current(bound)));
            capture.lower.set(capture.lower.get().map(|bound| self.current(bound)));
        }
    }

    fn dependencies(&self, position: usize) -> Vec<usize> {
        self.open_in(self.unknowns[position].bounds.iter().map(|bound| bound.1))
    }

    /// Whether the resolution of the unknowns in `inputs` would involve any in `output`.
    pub fn depends_on(&self, inputs: &[Type<'a>], output: Type<'a>) -> bool {
        let (mut reached, outputs, mut next) = (self.open_in(inputs.iter().copied()), self.open_in([output]), 0);
        while let Some(&position) = reached.get(next) {
            next += 1;
            for dependency in self.dependencies(position) {
                if !reached.contains(&dependency) {
                    reached.push(dependency);
                }
            }
        }
        outputs.iter().any(|output| reached.contains(output))
    }

    /// Searches depth first for a set of unknowns that depend on each other alone. Gives the depth that the search
    /// reached back to, or as an error the depth from which `path` is such a set.
    fn find_independent(&self, position: usize, path: &mut Vec<usize>) -> Result<usize, usize> {
        if let Some(depth) = path.iter().position(|&visited| visited == position) {
            return Ok(depth);
        }
        let depth = path.len();
        path.push(position);
        let mut lowest = depth;
        for dependency in self.dependencies(position) {
            lowest = lowest.min(self.find_independent(dependency, path)?);
        }
        if lowest == depth { Err(depth) } else { Ok(lowest) }
    }

    /// Finds values for the unknowns in these types.
    pub fn resolve(&mut self, types: &[Type<'a>]) -> Outcome<'a> {
        self.open_in(types.iter().copied()).into_iter().try_for_each(|position| self.resolve_one(position))
    }

    pub fn resolve_all(&mut self) -> Outcome<'a> {
        // Those of nested calls come last, and tend to depend on the fewest others.
        (0..self.unknowns.len()).rev().try_for_each(|position| self.resolve_one(position))
    }

    fn resolve_one(&mut self, position: usize) -> Outcome<'a> {
        while self.unknowns[position].value.is_none() {
            let mut path = Vec::new();
            let (Ok(depth) | Err(depth)) = self.find_independent(position, &mut path);
            self.resolve_step(&path[depth..])?;
        }
        Ok(())
    }

    fn proper_bounds(&self, position: usize, wanted: Bound) -> Vec<Type<'a>> {
        let bounds =
            self.unknowns[position].bounds.iter().filter(|&&(bound, ty)| bound == wanted && self.is_proper(ty));
        bounds.map(|&(_, ty)| self.current(ty)).collect()
    }

    /// Gives a value to at least one of a group of unknowns.
    fn resolve_step(&mut self, group: &[usize]) -> Outcome<'a> {
        let program = self.program;
        for wanted in [Bound::Equal, Bound::Lower] {
            let choose = |&position: &usize| {
                let bounds = self.proper_bounds(position, wanted);
                let first = *bounds.first()?;
                Some((position, if wanted == Bound::Equal { first } else { program.lub(&bounds) }))
            };
            let values: Vec<_> = group.iter().filter_map(choose).collect();
            if !values.is_empty() {
                return self.assign(&values);
            }
        }
        // An unknown that only others of the group bound takes its value from them.
        let is_bounded = |position: &usize| {
            self.unknowns[*position].is_thrown || !self.proper_bounds(*position, Bound::Upper).is_empty()
        };
        let bounded: Vec<_> = group.iter().copied().filter(is_bounded).collect();
        let values =
            (if bounded.is_empty() { group } else { &bounded }).iter().map(|&position| self.value_from_above(position));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let before = self.clone();
        self.assign(&values).or_else(|conflict| {
            *self = before;
            self.assign_fresh(group).map_err(|_| conflict)
        })
    }

    fn value_from_above(&self, position: usize) -> Result<(usize, Type<'a>), Conflict<'a>> {
        let (program, unknown, upper) =
            (self.program, &self.unknowns[position], self.proper_bounds(position, Bound::Upper));
        let unchecked = unknown.is_thrown.then(|| program.type_named("java/lang/RuntimeException"));
        let value = unchecked
            .filter(|&ty| upper.iter().all(|&bound| program.is_subtype(ty, bound)))
            .or_else(|| program.glb(&upper));
        value.map(|value| (position, value)).ok_or_else(|| {
            let classes = program.minimal(&upper);
            Conflict::Bounds(unknown.name, [(Bound::Upper, classes[0]), (Bound::Upper, classes[1])])
        })
    }

    fn assign(&mut self, values: &[(usize, Type<'a>)]) -> Outcome<'a> {
        for &(position, value) in values {
            self.unknowns[position].value = Some(value);
        }
        self.refresh_captures();
        for &(position, value) in values {
            let unknown = self.program.intern(TypeKind::Inference(self.unknowns[position].id));
            self.require(|relation| relation.is_same(unknown, value))?;
        }
        Ok(())
    }

    /// Makes each unknown a fresh variable, as `T extends Comparable<T>` needs when nothing else is known of it.
    fn assign_fresh(&mut self, group: &[usize]) -> Outcome<'a> {
        let program = self.program;
        let kind = VariableKind::Captured(program.wildcard(Wildcard::Unbounded));
        let mut values = Vec::new();
        for &position in group {
            let is_linked = |&(bound, ty): &(Bound, Type<'a>)| bound != Bound::Upper && id_of(ty).is_some();
            let earlier = self.unknowns[position]
                .bounds
                .iter()
                .filter(|bound| is_linked(bound))
                .map(|bound| self.current(bound.1));
            let value = earlier.into_iter().find(|&ty| id_of(ty).is_none());
            let value = value
                .unwrap_or_else(|| program.variable_type(program.new_variable(self.unknowns[position].name, kind)));
            self.unknowns[position].value = Some(value);
            values.push((position, value));
        }
        for &(position, value) in &values {
            let upper = self.unknowns[position]
                .bounds
                .iter()
                .filter(|&&(bound, ty)| bound == Bound::Upper && id_of(ty).is_none());
            let upper: Vec<_> =
                upper.map(|bound| self.current(bound.1)).chain(value.direct_bounds().iter().copied()).collect();
            if let Some(variable) = value.variable() {
                variable.bounds.set(program.list(&program.minimal(&upper)));
                program.break_bound_cycle(variable);
            }
        }
        self.assign(&values)
    }
}
