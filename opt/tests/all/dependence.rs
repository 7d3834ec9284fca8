use std::collections::BTreeSet;

use lindworm_ir_testing::{Random, seeds};
use lindworm_opt::dependence::{Affine, Array, Direction, Graph, Kind, Nest, Statement, Variable};

/// Reads `for i 1 100 { A i+1,j = B i,j C i }`, with one statement between semicolons. `n` is a symbol.
fn describe(text: &str) -> (Graph, Vec<Variable>, Vec<Statement>) {
    let mut nest = Nest::new();
    let arrays: Vec<Array> = (0..26).map(|_| nest.array()).collect();
    let (mut names, mut statements) = (vec![('n', nest.symbol())], Vec::new());
    let affine = |text: &str, names: &[(char, Variable)]| match names
        .iter()
        .rfind(|name| text.starts_with(name.0))
    {
        Some(&(_, variable)) => variable + text[1..].parse::<i64>().unwrap_or(0),
        None => Affine::from(text.parse::<i64>().unwrap()),
    };
    for part in text.split_inclusive(['{', '}', ';']) {
        match part.trim_end_matches(['{', '}', ';']).split_whitespace().collect::<Vec<_>>()[..] {
            [word @ ("for" | "down"), name, first, last] => {
                let index = nest.enter(
                    affine(first, &names),
                    affine(last, &names),
                    if word == "for" { 1 } else { -1 },
                );
                names.push((name.chars().next().unwrap(), index));
            }
            [] => {}
            ref words => {
                statements.push(nest.statement());
                for (at, pair) in words
                    .iter()
                    .filter(|&&word| word != "=")
                    .collect::<Vec<_>>()
                    .chunks(2)
                    .enumerate()
                {
                    let (array, subscripts) = (
                        arrays[usize::from(pair[0].as_bytes()[0] - b'A')],
                        pair[1]
                            .split(',')
                            .filter(|&text| text != "_")
                            .map(|text| affine(text, &names)),
                    );
                    let _ = if at == 0 {
                        nest.write(array, subscripts)
                    } else {
                        nest.read(array, subscripts)
                    };
                }
            }
        }
        if part.ends_with('}') {
            nest.leave();
        }
    }
    (nest.dependences().unwrap(), names[1..].iter().map(|name| name.1).collect(), statements)
}

fn listed(text: &str) -> String {
    describe(text).0.dependences().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

#[test]
fn the_textbook_direction_vectors() {
    let cases = [
        ("for j 1 100 { X j = X j }", "S0 anti (=) S0"),
        ("for j 1 99 { X j+1 = X j }", "S0 flow (<) S0"),
        ("for j 1 99 { X j = X j+1 }", "S0 anti (<) S0"),
        ("down j 99 1 { X j = X j+1 }", "S0 flow (<) S0"),
        ("for j 2 101 { X j = X j-1 }", "S0 flow (<) S0"),
        (
            "for i 1 5 { for j 1 4 { A i,j = B i,j C i,j; B i,j+1 = A i,j B i,j }}",
            "S0 flow (=, =) S1; S1 flow (=, <) S0; S1 flow (=, <) S1",
        ),
        ("for i 1 n { for j 1 n { A i+1,j =; B i,j = A i,j+1 }}", "S0 flow (<, >) S1"),
        ("for i 1 n { for j 1 n { B i,j = A i,j+1; A i+1,j = }}", "S1 flow (<, >) S0"),
        (
            "for i 1 100 { for j 1 100 { for k 1 100 { X i,j+1,k = A i,j,k } for l 1 50 { A i+1,j,l = X i,j,l }}}",
            "S0 flow (=, <) S1; S1 flow (<, =) S0",
        ),
        (
            "for i 2 n { for j 2 n { A i,j = B i,j; B i,j = A i-1,j-1 B i,j }}",
            "S0 flow (<, <) S1; S0 anti (=, =) S1; S1 anti (=, =) S1",
        ),
        ("for i 1 10 { X i = X i+10 }", ""),
    ];
    cases.into_iter().for_each(|(nest, expected)| assert_eq!(listed(nest), expected, "{nest}"));
}

#[test]
fn the_gcd_test_parts_odd_from_even() {
    let mut nest = Nest::new();
    let (n, a) = (nest.symbol(), nest.array());
    let i = nest.enter(0, n, 1);
    nest.statement();
    nest.write(a, [i * 2]).read(a, [i * 4 + 1]);
    assert_eq!(nest.dependences().unwrap().dependences(), []);
    nest.enter(0, 9, 0);
    assert!(nest.dependences().is_err());
}

#[test]
fn which_loops_are_parallel_and_which_may_be_interchanged() {
    let cases = [
        ("A i,j+1 = A i,j", [true, false, true]),
        ("A i+1,j = A i,j", [false, true, true]),
        ("A i+1,j+1 = A i,j", [false, true, true]),
        ("A i+1,j = A i,j+1", [false, true, false]),
        ("A i,j = A i-1,j A i,j-1", [false, false, true]),
    ];
    for (body, expected) in cases {
        let (graph, loops, _) = describe(&format!("for i 1 n {{ for j 1 n {{ {body} }}}}"));
        assert_eq!(
            [
                graph.is_parallel(loops[0]),
                graph.is_parallel(loops[1]),
                graph.can_interchange(loops[0], loops[1])
            ],
            expected,
            "{body}"
        );
    }
}

#[test]
fn where_a_loop_may_be_cut() {
    for (body, expected) in [
        ("A i = D i; B i = C i E i; C i+1 = A i", [true, false]),
        ("A i+1 = B i D i; B i = A i B i; C i = B i", [true, true]),
    ] {
        let (graph, loops, statements) = describe(&format!("for i 1 n {{ {body} }}"));
        assert_eq!([1, 2].map(|at| graph.can_cut(loops[0], statements[at])), expected, "{body}");
    }
}

#[test]
fn components_come_in_an_order_to_vectorise_them_in() {
    let cases = [
        ("A i = X i; X i+1 = B i", "1 0"),
        ("A i = E i; B i = F i; C i+1 = C i A i D i; D i+1 = C i+1 B i D i", "0 1 (2,3)"),
        // A swap through a scalar, and the same with the scalar expanded.
        ("T _ = A i; A i = B i; B i = T _", "(0,1,2)"),
        ("T i = A i; A i = B i; B i = T i", "0 1 2"),
        ("T i = T i-1 A i A i+2; A i = T i", "(0) 1"),
        // A scalar that is used twice, and the same with it renamed.
        ("T i = A i B i; C i = T i; T i = D i B i; A i+2 = T i", "(0,1,2,3)"),
        ("T i = A i B i; C i = T i; U i = D i B i; A i+2 = U i", "2 3 0 1"),
    ];
    for (body, expected) in cases {
        let (graph, loops, _) = describe(&format!("for i 1 n {{ {body} }}"));
        let shown = graph.components(loops[0]).into_iter().map(|component| {
            let members = component
                .statements()
                .iter()
                .map(|statement| statement.index().to_string())
                .collect::<Vec<_>>()
                .join(",");
            if component.is_cyclic() { format!("({members})") } else { members }
        });
        assert_eq!(shown.collect::<Vec<_>>().join(" "), expected, "{body}");
        assert!(
            graph.to_dot().contains("S0 -> S1")
                || graph.to_dot().contains("S1 -> S0")
                || graph.to_dot().contains("S0 -> S2")
        );
    }
}

/// Factors for a constant, a symbol, and up to three loop indices.
type Row = [i64; 5];

fn row(random: &mut Random, depth: usize, spread: usize) -> Row {
    std::array::from_fn(|at| {
        if at == 0 || at < 2 + depth && random.one_in(2 + 4 * usize::from(at == 1)) {
            random.below(2 * spread + 1) as i64 - spread as i64
        } else {
            0
        }
    })
}

#[test]
fn nothing_that_enumeration_finds_is_missed() {
    let mut real = 0;
    for seed in seeds(400) {
        let (mut random, mut nest) = (Random::new(seed), Nest::new());
        let (array, mut variables, depth) =
            (nest.array(), vec![nest.symbol()], 1 + random.below(3));
        let affine = |row: &Row, variables: &[Variable]| {
            variables
                .iter()
                .zip(&row[1..])
                .fold(Affine::from(row[0]), |sum, (&variable, &factor)| sum + variable * factor)
        };
        let value = |row: &Row, values: &[i64]| {
            row[0] + values.iter().zip(&row[1..]).map(|(value, factor)| value * factor).sum::<i64>()
        };
        // Each point is the values of the symbol and the indices, with the round numbers.
        let mut points = vec![(vec![3], Vec::<i64>::new())];
        for level in 0..depth {
            let (first, mut last, step) = (
                row(&mut random, level, 1),
                row(&mut random, level, 1),
                random.pick(&[1, 1, 2, -1]),
            );
            last[0] += 3 * step;
            variables.push(nest.enter(affine(&first, &variables), affine(&last, &variables), step));
            let rounds = |(values, rounds): (Vec<i64>, Vec<i64>)| {
                let (first, last) = (value(&first, &values), value(&last, &values));
                (0..=((last - first) * step.signum()).div_euclid(step.abs())).map(move |round| {
                    (
                        [&values[..], &[first + round * step]].concat(),
                        [&rounds[..], &[round]].concat(),
                    )
                })
            };
            points = points.into_iter().flat_map(rounds).collect();
        }
        let dimensions = 1 + random.below(2);
        let references: Vec<Vec<Row>> =
            (0..4).map(|_| (0..dimensions).map(|_| row(&mut random, depth, 3)).collect()).collect();
        for pair in references.chunks(2) {
            nest.statement();
            nest.read(array, pair[0].iter().map(|row| affine(row, &variables)))
                .write(array, pair[1].iter().map(|row| affine(row, &variables)));
        }
        let graph = nest.dependences().unwrap();
        let mut touches = std::collections::BTreeMap::<Vec<i64>, Vec<(usize, &[i64])>>::new();
        for ((values, rounds), (at, rows)) in points
            .iter()
            .take(200)
            .flat_map(|point| references.iter().enumerate().map(move |entry| (point, entry)))
        {
            touches
                .entry(rows.iter().map(|row| value(row, values)).collect())
                .or_default()
                .push((at, rounds));
        }
        let pairs = touches.values().flat_map(|list| {
            list.iter()
                .enumerate()
                .flat_map(|(at, a)| list[at + 1..].iter().take(30).map(move |b| (a, b)))
        });
        let found: BTreeSet<_> = pairs
            .filter(|(a, b)| (a.0 | b.0) & 1 != 0)
            .map(|(a, b)| (a.0, b.0, a.1.iter().zip(b.1).map(|(x, y)| y - x).collect::<Vec<i64>>()))
            .collect();
        for (source, sink, distances) in found {
            let kind =
                [Kind::Anti, Kind::Anti, Kind::Flow, Kind::Output][source % 2 * 2 + sink % 2];
            let directions: Vec<Direction> = distances
                .iter()
                .map(|d| {
                    [Direction::Backward, Direction::Equal, Direction::Forward]
                        [(d.signum() + 1) as usize]
                })
                .collect();
            let covered = graph.dependences().iter().any(|d| {
                (d.source().index(), d.sink().index(), d.kind(), d.directions())
                    == (source / 2, sink / 2, kind, &directions[..])
                    && d.distances()
                        .iter()
                        .zip(&distances)
                        .all(|(claimed, real)| claimed.is_none_or(|claimed| claimed == *real))
            });
            assert!(covered, "seed {seed}: {source} to {sink} at {distances:?}");
            real += 1;
        }
    }
    assert!(real > 1000);
}
