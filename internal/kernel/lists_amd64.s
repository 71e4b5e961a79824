#include "textflag.h"

// Each step takes 32 lanes of which some are set. It stores a whole vector, of which only the
// picked items count. That stays within dst, since no more items were picked than came before.
//
// func pickAVX512(dst, items *[Lanes]uint16, lanes *Vector) int
TEXT ·pickAVX512(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      items+8(FP), SI
	MOVQ      lanes+16(FP), BX
	VMOVDQU64 (BX), Z0
	VPTESTMD  Z0, Z0, K1
	KMOVW     K1, DX
	XORL      AX, AX
	TESTL     DX, DX
	JZ        done

step:
	TZCNTL        DX, CX
	MOVL          (BX)(CX*4), R8
	KMOVD         R8, K1
	SHLL          $6, CX
	VMOVDQU64     (SI)(CX*1), Z0
	VPCOMPRESSW.Z Z0, K1, Z0
	VMOVDQU64     Z0, (DI)(AX*2)
	POPCNTL       R8, R8
	ADDQ          R8, AX
	BLSRL         DX, DX
	JNZ           step

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET

// COUNT adds 1 to the count of each key that is greater than the number in Y8.
#define COUNT(keys, counts) VPCMPGTD Y8, keys, Y9; VPSUBD Y9, counts, counts

// func countLessAVX2(counts, keys *[keysAtOnce]uint32, list []uint32)
TEXT ·countLessAVX2(SB), NOSPLIT, $0-40
	MOVQ    counts+0(FP), DI
	MOVQ    keys+8(FP), BX
	MOVQ    list_base+16(FP), SI
	MOVQ    list_len+24(FP), CX
	VMOVDQU (BX), Y0
	VMOVDQU 32(BX), Y1
	VMOVDQU 64(BX), Y2
	VMOVDQU 96(BX), Y3
	VPXOR   Y4, Y4, Y4
	VPXOR   Y5, Y5, Y5
	VPXOR   Y6, Y6, Y6
	VPXOR   Y7, Y7, Y7
	JMP     test

number:
	VPBROADCASTD (SI)(CX*4), Y8
	COUNT(Y0, Y4)
	COUNT(Y1, Y5)
	COUNT(Y2, Y6)
	COUNT(Y3, Y7)

test:
	DECQ    CX
	JGE     number
	VMOVDQU Y4, (DI)
	VMOVDQU Y5, 32(DI)
	VMOVDQU Y6, 64(DI)
	VMOVDQU Y7, 96(DI)
	VZEROUPPER
	RET
