use lindworm_runtime::{Block, ErrorKind, Fit, Heap, Options};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{FITS, failure, seeded};

fn strict(fit: Fit) -> Heap {
    Heap::new(Options::new().fit(fit).defer_coalescing(false).limit(64 << 20)).unwrap()
}

fn chunk_size(payload: usize) -> usize {
    (payload + 8).next_multiple_of(16)
}

fn sizes() -> impl Strategy<Value = usize> {
    prop_oneof![4 => 0..100_usize, 2 => 0..1500_usize, 1 => 0..20_000_usize]
}

/// The gaps between blocks, as offset and size, and the end of the last block.
fn gaps(blocks: &[(Block, usize)]) -> (Vec<(usize, usize)>, usize) {
    let (mut sorted, mut gaps, mut end) = (blocks.to_vec(), Vec::new(), 16);
    sorted.sort();
    for (block, size) in sorted {
        gaps.extend((block.offset() > end).then(|| (end, block.offset() - end)));
        end = block.offset() + size;
    }
    (gaps, end)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn placement_follows_the_definition_of_each_fit(
        steps in vec((0..5, sizes(), any::<usize>()), 0..300),
    ) {
        for fit in FITS {
            let (mut heap, mut blocks, mut rover) = (strict(fit), Vec::new(), 0);
            for &(action, size, pick) in &steps {
                if action < 2 && !blocks.is_empty() {
                    let (block, _) = blocks.swap_remove(pick % blocks.len());
                    heap.free(block).unwrap();
                    continue;
                }
                let (mut holes, end) = gaps(&blocks);
                prop_assert_eq!(heap.statistics().holes(), holes.len());
                let (block, size) = (heap.allocate(size).unwrap(), chunk_size(size));
                holes.retain(|&(_, room)| room >= size.max(if fit == Fit::Best { 32 } else { 0 }));
                let least = holes.iter().map(|&(_, room)| room).min();
                let expected = match fit {
                    Fit::Best => holes.iter().find(|&&(at, room)| {
                        at == block.offset() && Some(room) == least
                    }),
                    Fit::Next => holes.iter().find(|&&(at, _)| at >= rover),
                    _ => None,
                };
                let expected = expected.or(holes.first()).map(|&(at, _)| at);
                prop_assert_eq!(block.offset(), expected.unwrap_or(end), "{:?}", fit);
                rover = expected.unwrap_or(rover);
                blocks.push((block, size));
            }
            heap.check().unwrap();
        }
    }

    #[test]
    fn blocks_keep_their_bytes_up_to_exhaustion(
        steps in vec((0..6, sizes(), any::<usize>()), 0..250),
        fit in 0..3_usize,
        defer: bool,
    ) {
        let options = Options::new().fit(FITS[fit]).defer_coalescing(defer).limit(60_000);
        let (mut heap, mut blocks) = (Heap::new(options).unwrap(), Vec::<(Block, Vec<u8>)>::new());
        for (action, size, pick) in steps {
            let old = (action < 3 && !blocks.is_empty()).then(|| blocks.remove(pick % blocks.len()));
            let result = match &old {
                Some((block, bytes)) if action < 2 => {
                    prop_assert_eq!(&heap.bytes(*block).unwrap()[..bytes.len()], bytes);
                    heap.free(*block).unwrap();
                    prop_assert_eq!(failure(heap.free(*block)), Some(ErrorKind::DoubleFree));
                    continue;
                }
                Some((block, _)) => heap.resize(*block, size),
                None => heap.allocate(size),
            };
            if let Ok(block) = result {
                let kept = old.as_ref().map_or(&[][..], |(_, bytes)| &bytes[..size.min(bytes.len())]);
                prop_assert!(heap.bytes(block).unwrap().starts_with(kept));
                prop_assert_eq!(heap.address(block).unwrap().addr().get() % 16, 0);
                heap.bytes_mut(block).unwrap().fill(pick as u8);
                blocks.push((block, vec![pick as u8; size]));
            } else {
                prop_assert_eq!(failure(result), Some(ErrorKind::OutOfMemory));
                prop_assert!(heap.statistics().largest_hole() < chunk_size(size).max(32));
                blocks.extend(old);
            }
            heap.check().unwrap();
            prop_assert_eq!(heap.statistics().live_blocks(), blocks.len());
        }
        blocks.into_iter().for_each(|(block, _)| heap.free(block).unwrap());
        prop_assert_eq!(heap.allocate(59_976).unwrap().offset(), 16);
    }
}

#[test]
fn neighbours_coalesce_on_both_sides() {
    let mut heap = strict(Fit::Best);
    let [a, b, c, d] = [24, 40, 56, 8].map(|size| heap.allocate(size).unwrap());
    heap.free(a).and(heap.free(c)).unwrap();
    assert_eq!(heap.to_string(), "16 free 32\n48 live 48\n96 free 64\n160 live 16\n");
    heap.free(b).unwrap();
    assert_eq!(heap.to_string(), "16 free 144\n160 live 16\n");
    heap.free(d).unwrap();
    let census = heap.statistics();
    assert_eq!((census.heap_bytes(), census.peak_bytes(), census.allocations()), (0, 160, 4));
}

#[test]
fn best_fit_looks_through_a_whole_bin_before_it_gives_up() {
    let mut heap = Heap::new(Options::new().limit(100_000)).unwrap();
    let mut pair = |size| (heap.allocate(size).unwrap(), heap.allocate(8).unwrap()).0;
    let blocks: Vec<Block> = (0..40).map(|i| pair(if i == 0 { 2100 } else { 2050 })).collect();
    while heap.allocate(8).is_ok() {}
    blocks.iter().for_each(|&block| heap.free(block).unwrap());
    assert_eq!(heap.allocate(2100), Ok(blocks[0]));
}

#[test]
fn absurd_sizes_and_limits_are_errors() {
    for (fit, limit) in FITS.into_iter().zip([0, 17, usize::MAX]) {
        let mut heap = Heap::new(Options::new().fit(fit).limit(limit)).unwrap();
        for size in [usize::MAX, usize::MAX - 8, 1 << 40, 1 << 39] {
            assert_eq!(failure(heap.allocate(size)), Some(ErrorKind::OutOfMemory));
        }
        heap.check().unwrap();
    }
}

#[test]
fn a_stale_block_inside_a_newer_one_is_refused() {
    let mut heap = strict(Fit::First);
    let [a, b] = [24, 24].map(|size| heap.allocate(size).unwrap());
    heap.free(a).and(heap.free(b)).unwrap();
    let newer = heap.allocate(200).unwrap();
    assert_eq!(failure(heap.free(b)), Some(ErrorKind::InvalidPointer));
    assert_eq!(failure(heap.bytes(b)), Some(ErrorKind::InvalidPointer));
    assert_eq!(heap.block_at(heap.address(newer).unwrap().as_ptr()), Some(newer));
    heap.check().unwrap();
}
