;; The inner loop of X′X, which JavaScript runs seven times as slowly. `npm run generate` assembles it into
;; block-products.ts. It fuses no multiplication with an addition, so every processor gives the same bits.
(module
  (memory (export "memory") 4 4)

  ;; Sums the products of four neighbouring columns with four others over `count` rows, which must be at least 1.
  ;; `left` and `right` are where those columns begin in the first row, and `stride` is a row's length, all in bytes.
  ;; The 16 sums go to the start of memory, four for each left column.
  (func (export "multiply") (param $left i32) (param $right i32) (param $stride i32) (param $count i32)
    ;; Each holds two numbers. "Low" is the first two right columns, and "high" the last two.
    (local $value v128) (local $low v128) (local $high v128)
    (local $low0 v128) (local $high0 v128) (local $low1 v128) (local $high1 v128)
    (local $low2 v128) (local $high2 v128) (local $low3 v128) (local $high3 v128)
    (loop $rows
      (local.set $low (v128.load (local.get $right)))
      (local.set $high (v128.load offset=16 (local.get $right)))
      (local.set $value (v128.load64_splat offset=0 (local.get $left)))
      (local.set $low0 (f64x2.add (local.get $low0) (f64x2.mul (local.get $value) (local.get $low))))
      (local.set $high0 (f64x2.add (local.get $high0) (f64x2.mul (local.get $value) (local.get $high))))
      (local.set $value (v128.load64_splat offset=8 (local.get $left)))
      (local.set $low1 (f64x2.add (local.get $low1) (f64x2.mul (local.get $value) (local.get $low))))
      (local.set $high1 (f64x2.add (local.get $high1) (f64x2.mul (local.get $value) (local.get $high))))
      (local.set $value (v128.load64_splat offset=16 (local.get $left)))
      (local.set $low2 (f64x2.add (local.get $low2) (f64x2.mul (local.get $value) (local.get $low))))
      (local.set $high2 (f64x2.add (local.get $high2) (f64x2.mul (local.get $value) (local.get $high))))
      (local.set $value (v128.load64_splat offset=24 (local.get $left)))
      (local.set $low3 (f64x2.add (local.get $low3) (f64x2.mul (local.get $value) (local.get $low))))
      (local.set $high3 (f64x2.add (local.get $high3) (f64x2.mul (local.get $value) (local.get $high))))
      (local.set $left (i32.add (local.get $left) (local.get $stride)))
      (local.set $right (i32.add (local.get $right) (local.get $stride)))
      (br_if $rows (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (v128.store (i32.const 0) (local.get $low0)) (v128.store (i32.const 16) (local.get $high0))
    (v128.store (i32.const 32) (local.get $low1)) (v128.store (i32.const 48) (local.get $high1))
    (v128.store (i32.const 64) (local.get $low2)) (v128.store (i32.const 80) (local.get $high2))
    (v128.store (i32.const 96) (local.get $low3)) (v128.store (i32.const 112) (local.get $high3))))
