#include "textflag.h"
#include "go_asm.h"

// Z0 holds the live lanes, Z1 the blocked and Z2 the covered; Z3 is zero.

#define TAKE_CELL(p) \
	VMOVDQU64 (p), Z0;   \
	VMOVDQU64 64(p), Z1; \
	VMOVDQU64 Z3, (p);   \
	VMOVDQU64 Z3, 64(p)

#define OR_INTO_CELL(p) \
	VPORQ     (p), Z0, Z4;   \
	VPORQ     64(p), Z1, Z5; \
	VMOVDQU64 Z4, (p);       \
	VMOVDQU64 Z5, 64(p)

#define LOAD_COVERED(at) VMOVDQU64 (sweepState_covered+at)(DI)(AX*1), Z2
#define OR_COVERED(at) VPORQ (sweepState_covered+at)(DI)(AX*1), Z2, Z2
#define STORE_HIT VMOVDQU64 Z0, sweepState_hitLanes(DI)(AX*1)
#define TEST_LIVE VPTESTMD Z0, Z0, K1; KORTESTW K1, K1
#define TEST_BLOCKED VPTESTMD Z1, Z1, K1; KORTESTW K1, K1

// live &^= covered | blocked; blocked &^= covered
#define DROP_COVERED \
	VPTERNLOGQ $0x10, Z2, Z1, Z0; \
	VPANDNQ    Z1, Z2, Z1

// blocked |= live & outranked; live &^= outranked
#define BLOCK_OUTRANKED \
	VMOVDQU64  sweepState_outranked(DI)(AX*1), Z2; \
	VPTERNLOGQ $0xf8, Z2, Z0, Z1;                  \
	VPANDNQ    Z0, Z2, Z0

// AX = how many keys of the ladder are at most DX.
#define COUNT_KEYS(l) \
	VPBROADCASTD DX, Z4;                                  \
	VPCMPD       $5, (l+ladder_pivots)(DI), Z4, K1;       \
	VPCMPD       $5, (l+ladder_pivots+64)(DI), Z4, K2;    \
	KMOVW        K1, AX;                                  \
	KMOVW        K2, CX;                                  \
	POPCNTL      AX, AX;                                  \
	POPCNTL      CX, CX;                                  \
	ADDL         CX, AX;                                  \
	SHLL         $4, AX;                                  \
	VPCMPD       $5, (l+ladder_keys)(DI)(AX*4), Z4, K1;   \
	KMOVW        K1, CX;                                  \
	POPCNTL      CX, CX;                                  \
	ADDL         CX, AX

// func sweepAVX512(s *sweepState) sweepStatus
TEXT ·sweepAVX512(SB), NOSPLIT, $0-16
	VPXORQ Z3, Z3, Z3

#include "sweep_amd64.h"
	MOVQ AX, ret+8(FP)
	RET
