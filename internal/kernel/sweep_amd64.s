#include "textflag.h"
#include "go_asm.h"

// The sweep prefetches while CACHED_CELLS vertices wait, and CROWDED of them are in the
// next word of the frontier. It fetches the cell of the vertex CROWDED places on, which
// therefore exists, and the cells of the edges EDGES_AHEAD places on.
#define CACHED_CELLS 8192
#define CROWDED 16
#define EDGES_AHEAD 32

#define FRONTIER(field) (sweepState_frontier+field)(DI)
#define SIDE(field) (sweepState_side+field)(DI)
#define BYTE_ROW MOVBLZX DX, AX; SHRQ $8, DX; SHLQ $6, AX

// AX = how many keys of the ladder are at most DX, which is to say below DX + 1.
// Packing shuffles the comparisons, but only their number matters.
#define COUNT_KEYS(l) \
	INCL         DX;                                   \
	VMOVD        DX, X7;                               \
	VPBROADCASTD X7, Y7;                               \
	VPCMPGTD     (l+ladder_pivots)(DI), Y7, Y8;        \
	VPCMPGTD     (l+ladder_pivots+32)(DI), Y7, Y9;     \
	VPCMPGTD     (l+ladder_pivots+64)(DI), Y7, Y10;    \
	VPCMPGTD     (l+ladder_pivots+96)(DI), Y7, Y11;    \
	VPACKSSDW    Y9, Y8, Y8;                           \
	VPACKSSDW    Y11, Y10, Y10;                        \
	VPACKSSWB    Y10, Y8, Y8;                          \
	VPMOVMSKB    Y8, AX;                               \
	POPCNTL      AX, AX;                               \
	SHLL         $4, AX;                               \
	VPCMPGTD     (l+ladder_keys)(DI)(AX*4), Y7, Y8;    \
	VPCMPGTD     (l+ladder_keys+32)(DI)(AX*4), Y7, Y9; \
	VPACKSSDW    Y9, Y8, Y8;                           \
	VPMOVMSKB    Y8, CX;                               \
	POPCNTL      CX, CX;                               \
	SHRL         $1, CX;                               \
	ADDL         CX, AX

// At 512 lanes, Y0 and Y1 hold the live lanes, Y2 and Y3 the blocked, Y4 and Y5 the
// covered. Y6 is zero.

#define CELL_SHIFT 7
#define PREFETCH_CELL SHLQ $7, AX; PREFETCHT0 (R9)(AX*1); PREFETCHT0 64(R9)(AX*1)

#define TAKE_CELL(p) \
	VMOVDQU (p), Y0;   \
	VMOVDQU 32(p), Y1; \
	VMOVDQU 64(p), Y2; \
	VMOVDQU 96(p), Y3; \
	VMOVDQU Y6, (p);   \
	VMOVDQU Y6, 32(p); \
	VMOVDQU Y6, 64(p); \
	VMOVDQU Y6, 96(p)

#define OR_INTO_CELL(p) \
	VPOR    (p), Y0, Y7;    \
	VPOR    32(p), Y1, Y8;  \
	VPOR    64(p), Y2, Y9;  \
	VPOR    96(p), Y3, Y10; \
	VMOVDQU Y7, (p);        \
	VMOVDQU Y8, 32(p);      \
	VMOVDQU Y9, 64(p);      \
	VMOVDQU Y10, 96(p)

#define LOAD_COVERED(at) \
	VMOVDQU (sweepState_covered+at)(DI)(AX*1), Y4; \
	VMOVDQU (sweepState_covered+at+32)(DI)(AX*1), Y5

#define OR_COVERED(at) \
	VPOR (sweepState_covered+at)(DI)(AX*1), Y4, Y4; \
	VPOR (sweepState_covered+at+32)(DI)(AX*1), Y5, Y5

#define STORE_HIT \
	VMOVDQU Y0, sweepState_hitLanes(DI)(AX*1); \
	VMOVDQU Y1, (sweepState_hitLanes+32)(DI)(AX*1)

#define TEST_LIVE VPOR Y0, Y1, Y7; VPTEST Y7, Y7
#define TEST_BLOCKED VPOR Y2, Y3, Y7; VPTEST Y7, Y7

// live &^= covered | blocked; blocked &^= covered
#define DROP_COVERED \
	VPOR   Y4, Y2, Y7; \
	VPOR   Y5, Y3, Y8; \
	VPANDN Y0, Y7, Y0; \
	VPANDN Y1, Y8, Y1; \
	VPANDN Y2, Y4, Y2; \
	VPANDN Y3, Y5, Y3

// blocked |= live & outranked; live &^= outranked
#define BLOCK_OUTRANKED \
	VPAND sweepState_outranked(DI)(AX*1), Y0, Y7;      \
	VPAND (sweepState_outranked+32)(DI)(AX*1), Y1, Y8; \
	VPOR  Y7, Y2, Y2;                                  \
	VPOR  Y8, Y3, Y3;                                  \
	VPXOR Y7, Y0, Y0;                                  \
	VPXOR Y8, Y1, Y1

// func sweep512(s *sweepState) sweepStatus
TEXT ·sweep512(SB), NOSPLIT, $0-16
#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET

#undef CELL_SHIFT
#undef PREFETCH_CELL
#undef TAKE_CELL
#undef OR_INTO_CELL
#undef LOAD_COVERED
#undef OR_COVERED
#undef STORE_HIT
#undef TEST_LIVE
#undef TEST_BLOCKED
#undef DROP_COVERED
#undef BLOCK_OUTRANKED

// At a narrower width, each half of a cell fits one register. MOVE loads or stores a half,
// which has HALF bytes. What a register holds beyond that is zero in LIVE and BLOCKED.

#define HALF (1<<(CELL_SHIFT-1))
#define PREFETCH_CELL SHLQ $CELL_SHIFT, AX; PREFETCHT0 (R9)(AX*1)

#define TAKE_CELL(p) \
	MOVE (p), LIVE;        \
	MOVE HALF(p), BLOCKED; \
	MOVE ZERO, (p);        \
	MOVE ZERO, HALF(p)

#define OR_INTO_CELL(p) \
	MOVE (p), SPARE;            \
	VPOR LIVE, SPARE, SPARE;    \
	MOVE SPARE, (p);            \
	MOVE HALF(p), SPARE;        \
	VPOR BLOCKED, SPARE, SPARE; \
	MOVE SPARE, HALF(p)

#define LOAD_COVERED(at) VMOVDQU (sweepState_covered+at)(DI)(AX*1), COVERED
#define OR_COVERED(at) VPOR (sweepState_covered+at)(DI)(AX*1), COVERED, COVERED
#define STORE_HIT MOVE LIVE, sweepState_hitLanes(DI)(AX*1)
#define TEST_LIVE VPTEST LIVE, LIVE
#define TEST_BLOCKED VPTEST BLOCKED, BLOCKED

#define DROP_COVERED \
	VPOR   COVERED, BLOCKED, SPARE; \
	VPANDN LIVE, SPARE, LIVE;       \
	VPANDN BLOCKED, COVERED, BLOCKED

#define BLOCK_OUTRANKED \
	VPAND sweepState_outranked(DI)(AX*1), LIVE, SPARE; \
	VPOR  SPARE, BLOCKED, BLOCKED;                     \
	VPXOR SPARE, LIVE, LIVE

#define CELL_SHIFT 6
#define MOVE VMOVDQU
#define LIVE Y0
#define BLOCKED Y2
#define COVERED Y4
#define ZERO Y6
#define SPARE Y7

// func sweep256(s *sweepState) sweepStatus
TEXT ·sweep256(SB), NOSPLIT, $0-16
#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET

#undef CELL_SHIFT
#undef LIVE
#undef BLOCKED
#undef COVERED
#undef ZERO
#undef SPARE
#define CELL_SHIFT 5
#define LIVE X0
#define BLOCKED X2
#define COVERED X4
#define ZERO X6
#define SPARE X7

// func sweep128(s *sweepState) sweepStatus
TEXT ·sweep128(SB), NOSPLIT, $0-16
#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET

#undef CELL_SHIFT
#undef MOVE
#define CELL_SHIFT 4
#define MOVE VMOVQ

// func sweep64(s *sweepState) sweepStatus
TEXT ·sweep64(SB), NOSPLIT, $0-16
#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET
