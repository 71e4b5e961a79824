// The body of the sweep, written once over the vector macros that the including
// file defines. It follows sweepPortable step by step, and adds prefetches.
//
//	DI  state        R8  cellOf    R9   cells    R10  free     R11  freeCount
//	R12 waiting      R13 summary   BX   vertex   SI   edge     R14  end of edges
//
// AX, CX, DX and R15 are scratch.

// The sweep prefetches while CACHED_CELLS vertices wait, and CROWDED of them are in the
// next word of the frontier. It fetches the cell of the vertex CROWDED places on, which
// therefore exists, and the cells of the edges EDGES_AHEAD places on.
#define CACHED_CELLS 8192
#define CROWDED 16
#define EDGES_AHEAD 32

	MOVQ s+0(FP), DI
	MOVQ sweepState_cellOf(DI), R8
	MOVQ sweepState_cells(DI), R9
	MOVQ sweepState_free(DI), R10
	MOVQ sweepState_freeCount(DI), R11
	MOVQ sweepState_waiting(DI), R12
	MOVQ sweepState_summary(DI), R13

next:
	MOVQ sweepState_cursor(DI), CX

scan:
	CMPQ  CX, (sweepState_summary+8)(DI)
	JAE   exhausted
	MOVQ  (R13)(CX*8), R15
	TESTQ R15, R15
	JNZ   found
	INCQ  CX
	JMP   scan

found:
	MOVQ   CX, sweepState_cursor(DI)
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

	MOVQ sweepState_start(DI), AX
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
	MOVQ    sweepState_cursor(DI), CX
	MOVQ    R15, (R13)(CX*8)
	MOVL    (R8)(BX*4), AX
	MOVL    $0, (R8)(BX*4)
	MOVL    AX, (R10)(R11*4)
	INCQ    R11
	SHLQ    $7, AX
	ADDQ    R9, AX
	TAKE_CELL(AX)
	INCQ    sweepState_work(DI)

	// On a large, crowded frontier nearly every cell is a cache miss. But most of the next
	// vertices then wait too, so it is known which cells will be needed soon.
	MOVQ    (sweepState_cells+8)(DI), AX
	SUBQ    R11, AX
	CMPQ    AX, $CACHED_CELLS
	JB      cover
	POPCNTQ 8(R12)(DX*8), AX
	CMPQ    AX, $CROWDED
	JB      cover

#define PREFETCH_CELL SHLQ $7, AX; PREFETCHT0 (R9)(AX*1); PREFETCHT0 64(R9)(AX*1)
	MOVL (4*CROWDED)(R8)(BX*4), AX
	PREFETCH_CELL
	LEAQ (2*EDGES_AHEAD)(R14), AX
	CMPQ AX, (sweepState_to+8)(DI)
	JA   cover
	MOVQ sweepState_to(DI), R15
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
#undef PREFETCH_CELL

cover:
	MOVQ sweepState_top(DI), AX
	MOVQ (AX)(BX*8), DX
	CMPQ sweepState_useChain(DI), $0
	JNE  chain

#define BYTE_ROW MOVBLZX DX, AX; SHRQ $8, DX; SHLQ $6, AX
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
#undef BYTE_ROW

drop:
	DROP_COVERED
	TEST_LIVE
	JZ dead

	MOVQ sweepState_rank(DI), AX
	MOVL (AX)(BX*4), DX
	COUNT_KEYS(sweepState_ranks)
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
	MOVQ    sweepState_to(DI), AX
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
	MOVQ sweepState_to(DI), R15

edge:
	// Wake the successor without a branch: whether it waits already is a coin toss.
	MOVL    (R15)(SI*4), BX
	MOVL    (R8)(BX*4), AX
	CMPL    AX, $1
	CMOVLCS -4(R10)(R11*4), AX
	SBBQ    $0, R11
	MOVL    AX, (R8)(BX*4)
	SHLQ    $7, AX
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
	MOVQ $const_sweepFull, AX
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

needcells:
	MOVQ $const_sweepNeedCells, AX
	JMP  leave

exhausted:
	MOVQ CX, sweepState_cursor(DI)

done:
	MOVQ $const_sweepDone, AX

leave:
	MOVQ R11, sweepState_freeCount(DI)
	VZEROUPPER
