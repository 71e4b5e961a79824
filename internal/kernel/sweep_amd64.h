// The body of the sweep, written once over the macros that sweep_amd64.s defines for
// each width. It follows sweepPortable step by step, and adds prefetches.
//
//	DI  state        R8  cellOf    R9   cells    R10  free     R11  freeCount
//	R12 waiting      R13 summary   BX   vertex   SI   edge     R14  end of edges
//
// AX, CX, DX and R15 are scratch.

	VPXOR Y6, Y6, Y6
	MOVQ s+0(FP), DI
	MOVQ FRONTIER(frontier_cellOf), R8
	MOVQ FRONTIER(frontier_cells), R9
	MOVQ FRONTIER(frontier_free), R10
	MOVQ FRONTIER(frontier_freeCount), R11
	MOVQ FRONTIER(frontier_waiting), R12
	MOVQ FRONTIER(frontier_summary), R13

	MOVQ FRONTIER(frontier_cursor), CX

scan:
	CMPQ CX, FRONTIER(frontier_summary+8)
	JAE  exhausted
	CMPQ (R13)(CX*8), $0
	JNE  found
	INCQ CX
	JMP  scan

found:
	MOVQ CX, FRONTIER(frontier_cursor)

next:
	// Return after each word of the summary. Go cannot interrupt assembly, so every other goroutine
	// would wait for it whenever the garbage collector stops the world.
	MOVQ   FRONTIER(frontier_cursor), CX
	MOVQ   (R13)(CX*8), R15
	TESTQ  R15, R15
	JZ     pause
	TZCNTQ R15, AX
	MOVQ   CX, DX
	SHLQ   $6, DX
	ORQ    AX, DX
	TZCNTQ (R12)(DX*8), AX
	MOVQ   DX, BX
	SHLQ   $6, BX
	ORQ    AX, BX
	CMPQ   BX, sweepState_last(DI)
	JA     done

	MOVQ SIDE(Side_Start), AX
	MOVL (AX)(BX*4), SI
	MOVL 4(AX)(BX*4), R14
	MOVQ R14, AX
	SUBQ SI, AX
	CMPQ AX, R11
	JA   needcells

	// Retire the vertex, which is the lowest bit of both frontier words.
	BLSRQ   R15, AX
	BLSRQ   (R12)(DX*8), CX
	MOVQ    CX, (R12)(DX*8)
	CMOVQEQ AX, R15
	MOVQ    FRONTIER(frontier_cursor), CX
	MOVQ    R15, (R13)(CX*8)
	MOVL    (R8)(BX*4), AX
	MOVL    $0, (R8)(BX*4)
	MOVL    AX, (R10)(R11*4)
	INCQ    R11
	SHLQ    $CELL_SHIFT, AX
	ADDQ    R9, AX
	TAKE_CELL(AX)
	INCQ    sweepState_work(DI)

	// On a large, crowded frontier nearly every cell is a cache miss. But most of the next
	// vertices then wait too, so it is known which cells will be needed soon.
	MOVQ    FRONTIER(frontier_provided), AX
	SUBQ    R11, AX
	CMPQ    AX, $CACHED_CELLS
	JB      cover
	POPCNTQ 8(R12)(DX*8), AX
	CMPQ    AX, $CROWDED
	JB      cover

	MOVL (4*CROWDED)(R8)(BX*4), AX
	PREFETCH_CELL
	LEAQ (2*EDGES_AHEAD)(R14), AX
	CMPQ AX, SIDE(Side_To+8)
	JA   cover
	MOVQ SIDE(Side_To), R15
	MOVQ SI, CX

ahead:
	CMPQ       CX, R14
	JAE        cover
	MOVL       (8*EDGES_AHEAD)(R15)(CX*4), AX
	PREFETCHT0 (R8)(AX*4)
	MOVL       (4*EDGES_AHEAD)(R15)(CX*4), AX
	MOVL       (R8)(AX*4), AX
	PREFETCH_CELL
	INCQ       CX
	JMP        ahead

cover:
	MOVQ  SIDE(Side_Top), DX
	TESTQ DX, DX
	JZ    masks
	MOVQ  (DX)(BX*8), DX
	CMPB  SIDE(Side_Chain), $0
	JNE   chain

masks:
	BYTE_ROW
	LOAD_COVERED(0)
	BYTE_ROW
	OR_COVERED(16384)
	BYTE_ROW
	OR_COVERED(32768)
	BYTE_ROW
	OR_COVERED(49152)
	BYTE_ROW
	OR_COVERED(65536)
	BYTE_ROW
	OR_COVERED(81920)
	BYTE_ROW
	OR_COVERED(98304)
	BYTE_ROW
	OR_COVERED(114688)

drop:
	DROP_COVERED
	TEST_LIVE
	JZ dead

	MOVQ  SIDE(Side_Rank), AX
	TESTQ AX, AX
	JZ    blockers
	MOVL  (AX)(BX*4), DX
	COUNT_KEYS(sweepState_ranks)

outrank:
	SHLQ $6, AX
	BLOCK_OUTRANKED
	TEST_LIVE
	JZ   spread

	MOVQ    sweepState_hits(DI), AX
	INCQ    sweepState_hits(DI)
	MOVL    BX, sweepState_hitVertex(DI)(AX*4)
	SHLQ    $6, AX
	STORE_HIT
	CMPQ    SI, R14
	JEQ     visited
	MOVQ    SIDE(Side_To), AX
	MOVL    -4(AX)(R14*4), AX
	MOVQ    sweepState_last(DI), CX
	CMPQ    AX, CX
	CMOVQHI AX, CX
	MOVQ    CX, sweepState_last(DI)

spread:
	MOVQ R14, AX
	SUBQ SI, AX
	JZ   next
	ADDQ AX, sweepState_work(DI)
	MOVQ SIDE(Side_To), R15

edge:
	// Wake the successor without a branch: whether it waits already is a coin toss.
	MOVL    (R15)(SI*4), BX
	MOVL    (R8)(BX*4), AX
	CMPL    AX, $1
	CMOVLCS -4(R10)(R11*4), AX
	SBBQ    $0, R11
	MOVL    AX, (R8)(BX*4)
	SHLQ    $CELL_SHIFT, AX
	ADDQ    R9, AX
	OR_INTO_CELL(AX)
	MOVL    $1, AX
	SHLXQ   BX, AX, CX
	SHRQ    $6, BX
	ORQ     CX, (R12)(BX*8)
	SHLXQ   BX, AX, CX
	SHRQ    $6, BX
	ORQ     CX, (R13)(BX*8)
	INCQ    SI
	CMPQ    SI, R14
	JB      edge

visited:
	CMPQ sweepState_hits(DI), $const_maxHits
	JB   next

pause:
	MOVQ $const_sweepPaused, AX
	JMP  leave

dead:
	TEST_BLOCKED
	JNZ spread
	JMP next

chain:
	COUNT_KEYS(sweepState_chain)
	SHLQ $6, AX
	LOAD_COVERED(0)
	JMP  drop

blockers:
	// AX = 0 for a blocker, and otherwise the number of lanes.
	MOVQ SIDE(Side_Blockers), AX
	MOVQ BX, CX
	SHRQ $6, CX
	MOVQ (AX)(CX*8), AX
	BTQ  BX, AX
	SBBQ AX, AX
	NOTQ AX
	ANDQ $const_Lanes, AX
	JMP  outrank

needcells:
	MOVQ $const_sweepNeedCells, AX
	JMP  leave

exhausted:
	MOVQ CX, FRONTIER(frontier_cursor)

done:
	MOVQ $const_sweepDone, AX

leave:
	MOVQ R11, FRONTIER(frontier_freeCount)
	VZEROUPPER
