//! Reading a module: files, declarations, data and aliases.

use std::ops::Range;
use std::str::FromStr;

use hashbrown::HashMap;

use super::scan::{Cursor, Kind};
use super::{VERSION, body};
use crate::{Address, Data, Definition, Error, Label, Linkage, Module, Symbol};

/// Where a symbol, and each instruction of each of its blocks, is written.
type Spans = HashMap<Symbol, (Range<usize>, Vec<Vec<Range<usize>>>)>;

const ITEMS: [&str; 4] = ["declare", "function", "data", "alias"];

/// Reads the text form and verifies the module. Every error has a [`span`](Error::span).
impl FromStr for Module {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut reader =
            Reader { cursor: Cursor::new(text)?, module: Module::new(), spans: Spans::new() };
        for line in reader
            .cursor
            .lines()
            .filter(|line| line.first().is_some_and(|t| ITEMS.contains(&t.text)))
        {
            if let Some(token) = line.iter().find(|token| token.kind == Kind::Name(b'@')) {
                reader.module.declare(&token.name()?);
            }
        }
        reader.cursor.skip_blank_lines();
        while reader.cursor.peek().kind != Kind::End {
            reader.item()?;
            reader.cursor.end_line()?;
        }
        let Reader { module, spans, .. } = reader;
        module.verify().map_err(|error| {
            let Some((name, blocks)) = error.symbol().and_then(|symbol| spans.get(&symbol)) else {
                return error.at(text.len()..text.len());
            };
            // A block's first span is its label's.
            let line = error.inst().map_or(0, |inst| inst + 1);
            let span = error.block().and_then(|block| blocks.get(block.index())?.get(line));
            error.at(span.unwrap_or(name).clone())
        })?;
        Ok(module)
    }
}

pub(super) fn symbol(cursor: &mut Cursor<'_>, module: &Module) -> Result<Symbol, Error> {
    let token = cursor.take(Kind::Name(b'@'), "a symbol")?;
    let unknown = || {
        token.error(format!(
            "unknown symbol: add `declare {}` if it is defined elsewhere",
            token.text
        ))
    };
    module.lookup(&token.name()?).ok_or_else(unknown)
}

/// `&0`. Labels go by number because data in another item refers to them.
pub(super) fn label(cursor: &mut Cursor<'_>) -> Result<Label, Error> {
    let token = cursor.take(Kind::Name(b'&'), "a label")?;
    token.text[1..].parse().map(Label).map_err(|_| token.error("a label is `&` and a number"))
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    module: Module,
    spans: Spans,
}

impl Reader<'_> {
    fn item(&mut self) -> Result<(), Error> {
        let Self { cursor, module, .. } = self;
        let word = cursor.next();
        let operand = cursor.peek();
        match word.text {
            "version" if (1..=VERSION).contains(&cursor.number()?) => {}
            "version" => {
                return Err(
                    operand.error(format!("this reader knows format versions up to {VERSION}"))
                );
            }
            "file" if cursor.number::<usize>()? == module.files().len() => {
                module.add_file(&cursor.take(Kind::String, "a path")?.name()?);
            }
            "file" => return Err(operand.error("files are numbered in order, from 0")),
            "constructor" => module.add_constructor(cursor.number()?, symbol(cursor, module)?),
            "destructor" => module.add_destructor(cursor.number()?, symbol(cursor, module)?),
            kind if ITEMS.contains(&kind) => self.symbol_item(kind)?,
            _ => return Err(word.error("expected `function`, `data`, `declare` or another item")),
        }
        Ok(())
    }

    fn symbol_item(&mut self, kind: &str) -> Result<(), Error> {
        let mut words = Vec::new();
        while self.cursor.peek().kind == Kind::Word {
            words.push(self.cursor.next());
        }
        let name = self.cursor.peek();
        let id = symbol(&mut self.cursor, &self.module)?;
        for word in words {
            let data = &mut self.module[id];
            match word.text {
                "internal" => data.set_linkage(Linkage::Internal),
                "weak" => data.set_linkage(Linkage::Weak),
                "hidden" => data.set_hidden(true),
                "thread_local" => data.set_thread_local(true),
                "keep" => data.set_kept(true),
                _ => return Err(word.error("expected a symbol, or a property such as `internal`")),
            };
        }
        let mut blocks = Vec::new();
        let definition = match kind {
            "function" => Some(body::read(&mut self.cursor, &self.module, &mut blocks)?.into()),
            "data" => Some(self.data()?.into()),
            "alias" => {
                self.cursor.expect("=")?;
                Some(Definition::Alias(symbol(&mut self.cursor, &self.module)?))
            }
            _ => None,
        };
        self.module[id].definition = definition;
        match self.spans.insert(id, (name.span(), blocks)) {
            Some(_) => Err(name.error("this symbol is already declared")),
            None => Ok(()),
        }
    }

    fn data(&mut self) -> Result<Data, Error> {
        let cursor = &mut self.cursor;
        let (size, align) = cursor.extent()?;
        let read_only = cursor.eat("read_only");
        let contents = cursor.peek();
        let bytes = if contents.kind == Kind::String { cursor.next().bytes()? } else { Vec::new() };
        if bytes.len() as u64 > size {
            return Err(
                contents.error(format!("these {} bytes do not fit in size {size}", bytes.len()))
            );
        }
        let mut addresses = Vec::new();
        while cursor.eat(",") {
            cursor.skip_blank_lines();
            let offset: u64 = cursor.number()?;
            cursor.expect(":")?;
            let target = symbol(cursor, &self.module)?;
            addresses.push(match cursor.peek().kind {
                Kind::Name(b'&') => (offset, Address::Label(target, label(cursor)?)),
                _ => (offset, Address::Symbol(target, cursor.offset()?)),
            });
        }
        addresses.sort_by_key(|(offset, _)| *offset);
        let data = Data::new(bytes).padded_to(size).aligned(align).read_only(read_only);
        Ok(addresses
            .into_iter()
            .fold(data, |data, (offset, address)| data.with_address(offset, address)))
    }
}
