//! A function in the other classical forms of three-address code, and as Graphviz.

use std::fmt::{self, Formatter, Write, from_fn};

use hashbrown::HashMap;

use crate::op::Shape;
use crate::text::Printer;
use crate::{Block, Function, Module, Op, Value, Var};

/// The forms that [`render`] can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// A row for each instruction: operation, operands and result.
    Quadruples,
    /// The same without results: a temporary is named by the row that computes it.
    Triples,
    /// The distinct triples, and the order in which to run them.
    IndirectTriples,
    /// Each statement with its operands before its operation.
    Postfix,
    /// Each statement as a nested expression.
    Trees,
    /// Each block's distinct values, with the variables that hold them at its end.
    Dags,
    /// The same, for Graphviz.
    DagsDot,
    /// The flow graph with each block's code, for Graphviz.
    FlowGraphDot,
}

/// Shows a function, which must verify as one of the module.
pub fn render(module: &Module, function: &Function, view: View) -> String {
    let viewer = Viewer::new(module, function);
    from_fn(|f| {
        let is_dot = matches!(view, View::DagsDot | View::FlowGraphDot);
        f.write_str(if is_dot {
            "digraph {\n  node [shape=box, fontname=monospace]\n"
        } else {
            ""
        })?;
        function.blocks().try_for_each(|block| viewer.block(f, block, view))?;
        f.write_str(if is_dot { "}\n" } else { "" })
    })
    .to_string()
}

/// An operand of a row.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Operand {
    Text(String),
    Row(usize),
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Row(row) => write!(f, "({row})"),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    op: String,
    operands: Vec<Operand>,
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.op)?;
        self.operands.iter().try_for_each(|operand| write!(f, " {operand}"))
    }
}

/// An instruction, φ-function or terminator. Its blocks are text after its values.
struct Step {
    op: Option<Op>,
    name: String,
    values: Vec<Value>,
    blocks: Vec<Block>,
    dest: Option<Var>,
}

struct Viewer<'a> {
    function: &'a Function,
    printer: Printer<'a>,
    /// Variables that are assigned once, and read only later in the same block.
    temporaries: Vec<bool>,
}

impl<'a> Viewer<'a> {
    fn new(module: &'a Module, function: &'a Function) -> Self {
        let mut this = Self {
            function,
            printer: Printer::new(Some(module), function),
            temporaries: vec![true; function.var_count()],
        };
        let (mut homes, mut read) =
            (vec![None; function.var_count()], vec![false; function.var_count()]);
        for (block, step) in function
            .blocks()
            .flat_map(|block| this.steps(block).into_iter().map(move |step| (block, step)))
            .collect::<Vec<_>>()
        {
            for var in step.values.iter().filter_map(|value| value.var()) {
                this.temporaries[var.index()] &= homes[var.index()] == Some(block);
                read[var.index()] = true;
            }
            step.dest.into_iter().for_each(|var| {
                this.temporaries[var.index()] &= homes[var.index()].replace(block).is_none()
            });
        }
        this.temporaries.iter_mut().zip(read).for_each(|(temporary, read)| *temporary &= read);
        this
    }

    fn steps(&self, id: Block) -> Vec<Step> {
        let block = &self.function[id];
        let phis = block.phis().iter().map(|phi| {
            let (blocks, values) = phi.incoming().iter().copied().unzip();
            Step { op: None, name: "phi".to_owned(), values, blocks, dest: Some(phi.dest()) }
        });
        let insts = block.insts().iter().map(|inst| {
            // Where the operands do not show the result's type, the name does.
            let typed = matches!(
                (inst.op().shape(), inst.op()),
                (Shape::Convert, _) | (_, Op::Load | Op::Splat)
            );
            let name = inst.dest().filter(|_| typed).map_or_else(
                || inst.op().to_string(),
                |dest| format!("{}.{}", inst.op(), self.function.type_of(dest)),
            );
            Step {
                op: Some(inst.op()).filter(|_| !inst.access().is_volatile()),
                name,
                values: inst.args().to_vec(),
                blocks: Vec::new(),
                dest: inst.dest(),
            }
        });
        let text = from_fn(|f| self.printer.terminator(f, block.terminator())).to_string();
        let (name, values) = (
            text.split(' ').next().unwrap_or_default().to_owned(),
            block.terminator().operand().into_iter().collect(),
        );
        phis.chain(insts)
            .chain([Step {
                op: None,
                name,
                values,
                blocks: block.successors().to_vec(),
                dest: None,
            }])
            .collect()
    }

    fn text(&self, value: Value) -> String {
        self.printer.value(value, Some(self.function.type_of(value))).to_string()
    }

    fn row(&self, step: &Step, operand: impl FnMut(Value) -> Operand) -> Row {
        let blocks = step.blocks.iter().map(|block| Operand::Text(block.to_string()));
        Row {
            op: step.name.clone(),
            operands: step.values.iter().copied().map(operand).chain(blocks).collect(),
        }
    }

    /// With `share`, equal triples are kept once. Gives the triples and the order to run them in.
    fn triples(&self, block: Block, share: bool) -> (Vec<Row>, Vec<usize>) {
        let (mut rows, mut order, mut homes, mut seen) =
            (Vec::new(), Vec::new(), HashMap::new(), HashMap::new());
        let mut add = |row: Row, share: bool| {
            let known =
                if share { *seen.entry(row.clone()).or_insert(rows.len()) } else { rows.len() };
            rows.extend((known == rows.len()).then_some(row));
            *order.push_mut(known)
        };
        // Running a triple again overwrites its result, so it is shared only while that stays the same.
        let mut unchanged = share;
        for step in self.steps(block) {
            let row = self.row(&step, |value| {
                homes
                    .get(&value)
                    .map_or_else(|| Operand::Text(self.text(value)), |&row| Operand::Row(row))
            });
            let result = match (step.op, &row.operands[..]) {
                (Some(Op::Copy), [source])
                    if step.dest.is_some_and(|dest| !self.temporaries[dest.index()]) =>
                {
                    source.clone()
                }
                _ => Operand::Row(add(row, unchanged && step.op.is_some_and(Op::is_pure))),
            };
            match (step.dest, result) {
                (Some(dest), Operand::Row(row)) if self.temporaries[dest.index()] => {
                    _ = homes.insert(Value::from(dest), row)
                }
                (Some(dest), result) => {
                    add(
                        Row {
                            op: ":=".to_owned(),
                            operands: vec![Operand::Text(self.text(dest.into())), result],
                        },
                        false,
                    );
                    unchanged = false;
                }
                (None, _) => {}
            }
        }
        (rows, order)
    }

    /// Each statement as words. A temporary with one use is written in its place, if nothing comes between.
    fn statements(&self, block: Block, postfix: bool) -> Vec<String> {
        let steps = self.steps(block);
        let mut uses: HashMap<Value, usize> = HashMap::new();
        steps
            .iter()
            .flat_map(|step| &step.values)
            .for_each(|&value| *uses.entry(value).or_default() += 1);
        let assignment = |dest: Value, text: &str| {
            if postfix {
                format!("{text} {} :=", self.text(dest))
            } else {
                format!("{} := {text}", self.text(dest))
            }
        };
        let (mut lines, mut stack) = (Vec::new(), Vec::<(Value, String, usize)>::new());
        for step in steps {
            let (mut words, mut depth) =
                (step.blocks.iter().rev().map(Block::to_string).collect::<Vec<_>>(), 0);
            for &value in step.values.iter().rev() {
                let nested =
                    stack.pop_if(|top| top.0 == value).inspect(|top| depth = depth.max(top.2));
                words.push(nested.map_or_else(|| self.text(value), |top| top.1));
            }
            words.reverse();
            let text = match (step.op, postfix) {
                (Some(Op::Copy), _) => words.concat(),
                (_, true) => [words, vec![step.name]].concat().join(" "),
                (_, false) => format!("{}({})", step.name, words.join(", ")),
            };
            match step.dest {
                // A limit on nesting keeps the copying of text linear.
                Some(dest)
                    if self.temporaries[dest.index()]
                        && uses[&Value::from(dest)] == 1
                        && depth < 32 =>
                {
                    stack.push((dest.into(), text, depth + 1))
                }
                dest => {
                    lines.extend(stack.drain(..).map(|(dest, text, _)| assignment(dest, &text)));
                    lines.push(
                        dest.map_or_else(|| text.clone(), |dest| assignment(dest.into(), &text)),
                    );
                }
            }
        }
        lines
    }

    /// The distinct values of a block, each with the variables that end up holding it.
    fn dag(&self, block: Block) -> Vec<(Row, Vec<String>)> {
        let (mut nodes, mut known, mut current) =
            (Vec::<(Row, Vec<String>)>::new(), HashMap::new(), HashMap::new());
        let mut node = |row: Row, epoch: Option<usize>| {
            let at = epoch.map_or(nodes.len(), |epoch| {
                *known.entry((row.clone(), epoch)).or_insert(nodes.len())
            });
            nodes.extend((at == nodes.len()).then_some((row, Vec::new())));
            at
        };
        let (mut writes, mut assigned) = (0, Vec::new());
        for step in self.steps(block) {
            let leaf = |value: Value| Row { op: self.text(value), operands: Vec::new() };
            let mut row = self.row(&step, |value| {
                Operand::Row(
                    current.get(&value).copied().unwrap_or_else(|| node(leaf(value), Some(0))),
                )
            });
            if let (true, [Operand::Row(a), Operand::Row(b)]) =
                (step.op.is_some_and(Op::is_commutative), &mut row.operands[..])
            {
                (*a, *b) = ((*a).min(*b), (*a).max(*b));
            }

            let at = match (step.op, &row.operands[..]) {
                (Some(Op::Copy), &[Operand::Row(source)]) => source,
                (Some(op), _) if op.is_pure() => node(row, Some(0)),
                (Some(Op::Load), _) => node(row, Some(writes)),
                _ => {
                    writes += 1;
                    node(row, None)
                }
            };
            assigned
                .extend(step.dest.filter(|&dest| current.insert(Value::from(dest), at).is_none()));
        }
        assigned
            .into_iter()
            .for_each(|var| nodes[current[&Value::from(var)]].1.push(self.text(var.into())));
        nodes
    }

    fn block(&self, f: &mut Formatter<'_>, block: Block, view: View) -> fmt::Result {
        let numbered = |rows: &[Row]| {
            rows.iter()
                .enumerate()
                .map(|(at, row)| format!("({at}) {row}"))
                .collect::<Vec<String>>()
        };
        let lines: Vec<String> = match view {
            View::FlowGraphDot | View::DagsDot => return self.dot(f, block, view),
            View::Quadruples => {
                let row = |step: &Step| self.row(step, |value| Operand::Text(self.text(value)));
                self.steps(block)
                    .iter()
                    .map(|step| {
                        step.dest.map_or_else(
                            || row(step).to_string(),
                            |dest| format!("{} -> {}", row(step), self.text(dest.into())),
                        )
                    })
                    .collect()
            }
            View::Triples => numbered(&self.triples(block, false).0),
            View::IndirectTriples => {
                let (rows, order) = self.triples(block, true);
                [
                    numbered(&rows),
                    vec![
                        order
                            .iter()
                            .fold("order".to_owned(), |text, row| text + &format!(" ({row})")),
                    ],
                ]
                .concat()
            }
            View::Postfix | View::Trees => self.statements(block, view == View::Postfix),
            View::Dags => self
                .dag(block)
                .iter()
                .enumerate()
                .map(|(at, (row, names))| format!("({at}) {row}{}", held_by(names)))
                .collect(),
        };
        writeln!(f, "{block}:")?;
        lines.iter().try_for_each(|line| writeln!(f, "    {line}"))
    }

    fn dot(&self, f: &mut Formatter<'_>, block: Block, view: View) -> fmt::Result {
        if view == View::FlowGraphDot {
            writeln!(
                f,
                "  {block} [label=\"{}\"]",
                escaped(&from_fn(|f| self.printer.block(f, block)).to_string())
            )?;
            return self.function[block]
                .distinct_successors()
                .iter()
                .try_for_each(|next| writeln!(f, "  {block} -> {next}"));
        }
        writeln!(f, "  subgraph cluster_{block} {{\n    label={block}; ordering=out")?;
        for (at, (row, names)) in self.dag(block).iter().enumerate() {
            writeln!(
                f,
                "    {block}_{at} [label=\"{}\"]",
                escaped(&format!("{}{}", row.op, held_by(names)))
            )?;
            for operand in &row.operands {
                if let Operand::Row(child) = operand {
                    writeln!(f, "    {block}_{at} -> {block}_{child}")?;
                }
            }
        }
        writeln!(f, "  }}")
    }
}

fn held_by(names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!(" : {}", names.join(" ")) }
}

/// Text for a Graphviz label, with lines set flush left.
fn escaped(text: &str) -> impl fmt::Display {
    from_fn(move |f| {
        text.chars().try_for_each(|c| match c {
            '\n' => f.write_str("\\l"),
            '"' | '\\' => write!(f, "\\{c}"),
            '&' => f.write_str("&amp;"),
            _ => f.write_char(c),
        })
    })
}
