//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The numbers from 0 to 63.
DATA bytes<>+0(SB)/8, $0x0706050403020100
DATA bytes<>+8(SB)/8, $0x0f0e0d0c0b0a0908
DATA bytes<>+16(SB)/8, $0x1716151413121110
DATA bytes<>+24(SB)/8, $0x1f1e1d1c1b1a1918
DATA bytes<>+32(SB)/8, $0x2726252423222120
DATA bytes<>+40(SB)/8, $0x2f2e2d2c2b2a2928
DATA bytes<>+48(SB)/8, $0x3736353433323130
DATA bytes<>+56(SB)/8, $0x3f3e3d3c3b3a3938
GLOBL bytes<>(SB), RODATA|NOPTR, $64

// UNPACK puts a block's hubs in the 16 lanes of HUBS; spare lanes repeat the last.
// Z14 has the bytes from 0 to 63, Z15 the lane numbers, Z13 all ones, and R8 too.
//
// Compressing Z14 by the highs gives the place of each set bit. The load of the lows is
// masked to their own bytes. Each lane then takes the two words that hold its bits, and
// shifts them down as one.
#define UNPACK(BLOCK, LABEL, HUBS) \
	KMOVQ        block_highs(BLOCK), K1   \
	VPCOMPRESSB.Z Z14, K1, Z2             \
	VPMOVZXBD    X2, Z2                   \
	VPSUBD       Z15, Z2, Z2              \
	VPBROADCASTD block_width(BLOCK), Z3   \
	VPSLLVD      Z3, Z2, Z2               \ // Z2: the high bits, in place
	MOVQ         block_lows(BLOCK), AX    \
	MOVQ         block_others(BLOCK), CX  \
	MOVQ         AX, DX                   \
	SHRQ         $3, DX                   \ // DX: the first byte of the lows
	ANDQ         $7, AX                   \ // AX: their first bit in it
	BZHIQ        CX, R8, BX               \
	KMOVW        BX, K2                   \ // K2: the lanes of the others
	IMULQ        block_width(BLOCK), CX   \
	LEAQ         7(AX)(CX*1), CX          \
	SHRQ         $3, CX                   \
	BZHIQ        CX, R8, CX               \
	KMOVQ        CX, K1                   \
	VMOVDQU8.Z   (LABEL)(DX*1), K1, Z4    \ // Z4: the lows
	VPBROADCASTD AX, Z5                   \
	VPMULLW      Z3, Z15, Z6              \
	VPADDD       Z6, Z5, Z5               \ // Z5: the first bit of each
	VPSRLD       $5, Z5, Z6               \
	VPERMD       Z4, Z6, Z7               \
	VPSUBD       Z13, Z6, Z6              \
	VPERMD       Z4, Z6, Z6               \
	VPSHRDVD     Z5, Z6, Z7               \
	VPSLLVD      Z3, Z13, Z3              \
	VPANDND      Z7, Z3, Z7               \ // Z7: the low bits
	VPADDD.BCST  block_base(BLOCK), Z15, Z3 \
	VPADDD       Z3, Z2, Z2               \
	VPBROADCASTD block_last(BLOCK), HUBS  \
	VPADDD       Z7, Z2, K2, HUBS

// DIFFER clears the lanes of K in which Z0, or one of its three turns by a quarter, equals B.
#define DIFFER(B, K) \
	VPCMPD $4, B, Z0, K     \
	VPCMPD $4, B, Z2, K, K  \
	VPCMPD $4, B, Z3, K, K  \
	VPCMPD $4, B, Z4, K, K

// func vectorMeet(a, b *block, aLabel, bLabel *byte) bool
TEXT ·vectorMeet(SB), NOSPLIT, $0-33
	VMOVDQU8   bytes<>(SB), Z14
	VPMOVZXBD  X14, Z15
	VPTERNLOGD $0xff, Z14, Z14, Z13
	MOVQ       $-1, R8
	MOVQ       a+0(FP), SI
	MOVQ       aLabel+16(FP), DI
	UNPACK(SI, DI, Z0)
	MOVQ       b+8(FP), SI
	MOVQ       bLabel+24(FP), DI
	UNPACK(SI, DI, Z1)

	// Four turns of one side's quarters, and four within the other's, make every pair.
	VALIGND $4, Z0, Z0, Z2
	VALIGND $8, Z0, Z0, Z3
	VALIGND $12, Z0, Z0, Z4
	VPSHUFD $0x39, Z1, Z5
	VPSHUFD $0x4e, Z1, Z6
	VPSHUFD $0x93, Z1, Z7
	DIFFER(Z1, K1)
	DIFFER(Z5, K2)
	DIFFER(Z6, K3)
	DIFFER(Z7, K4)
	KANDW    K1, K2, K1
	KANDW    K3, K4, K3
	KANDW    K1, K3, K1
	KORTESTW K1, K1
	SETCC    ret+32(FP)
	VZEROUPPER
	RET

// func cpuid(leaf uint32) (a, b, c uint32)
TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, a+8(FP)
	MOVL BX, b+12(FP)
	MOVL CX, c+16(FP)
	RET

// func savedState() uint32
TEXT ·savedState(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET
