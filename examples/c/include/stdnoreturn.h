#ifndef __LWCC_STDNORETURN_H
#define __LWCC_STDNORETURN_H

#define noreturn _Noreturn

#endif
