#include "textflag.h"
#include "go_asm.h"

// Y0 and Y1 hold the live lanes, Y2 and Y3 the blocked, Y4 and Y5 the covered;
// Y6 is zero.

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

// func sweepAVX2(s *sweepState) sweepStatus
TEXT ·sweepAVX2(SB), NOSPLIT, $0-16
	VPXOR Y6, Y6, Y6

#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET
