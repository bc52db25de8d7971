//! Functions of `libjvm.so` that nothing calls, because a builtin takes the place of the native method that would.
//! They exist since the JDK's libraries bind every import as they load.

use crate::fatal;

macro_rules! superseded {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> ! {
            fatal(format_args!("{} is not offered to native code", stringify!($name)))
        }
    )*};
}

superseded! {
    JVM_AreNestMates JVM_GetClassAccessFlags JVM_GetClassAnnotations JVM_GetClassConstantPool
    JVM_GetClassDeclaredConstructors JVM_GetClassDeclaredFields JVM_GetClassDeclaredMethods JVM_GetClassModifiers
    JVM_GetClassSignature JVM_GetClassTypeAnnotations JVM_GetDeclaredClasses JVM_GetDeclaringClass
    JVM_GetEnclosingMethodInfo JVM_GetFieldTypeAnnotations JVM_GetMethodParameters JVM_GetMethodTypeAnnotations
    JVM_GetNestHost JVM_GetNestMembers JVM_GetPermittedSubclasses JVM_GetRecordComponents JVM_GetSimpleBinaryName
    JVM_FindClassFromCaller JVM_InvokeMethod JVM_IsRecord JVM_LookupDefineClass JVM_NewInstanceFromConstructor

    JVM_GetArrayElement JVM_GetArrayLength JVM_GetPrimitiveArrayElement JVM_NewArray JVM_NewMultiArray
    JVM_SetArrayElement JVM_SetPrimitiveArrayElement

    JVM_ConstantPoolGetClassAt JVM_ConstantPoolGetClassAtIfLoaded JVM_ConstantPoolGetClassRefIndexAt
    JVM_ConstantPoolGetDoubleAt JVM_ConstantPoolGetFieldAt JVM_ConstantPoolGetFieldAtIfLoaded
    JVM_ConstantPoolGetFloatAt JVM_ConstantPoolGetIntAt JVM_ConstantPoolGetLongAt JVM_ConstantPoolGetMemberRefInfoAt
    JVM_ConstantPoolGetMethodAt JVM_ConstantPoolGetMethodAtIfLoaded JVM_ConstantPoolGetNameAndTypeRefIndexAt
    JVM_ConstantPoolGetNameAndTypeRefInfoAt JVM_ConstantPoolGetSize JVM_ConstantPoolGetStringAt
    JVM_ConstantPoolGetTagAt JVM_ConstantPoolGetUTF8At

    JVM_CallStackWalk JVM_DumpThreads JVM_FillInStackTrace JVM_GetCallerClass JVM_GetClassContext
    JVM_GetExtendedNPEMessage JVM_GetInheritedAccessControlContext JVM_GetStackAccessControlContext
    JVM_InitStackTraceElement JVM_InitStackTraceElementArray JVM_LatestUserDefinedLoader JVM_MoreStackWalk
}
