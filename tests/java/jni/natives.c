/* The native methods of Natives.java. */

#include <jni.h>
#include <pthread.h>
#include <stdio.h>

#define JNI(function, ...) (*env)->function(env __VA_OPT__(,) __VA_ARGS__)
#define STRING "Ljava/lang/String;"

static JavaVM *vm;
static jclass natives, child;

static jint JNICALL registered(JNIEnv *env, jclass self) {
    return JNI(IsSameObject, self, natives) ? JNI(GetVersion) : 0;
}

static void collect(JNIEnv *env) {
    jclass system = JNI(FindClass, "java/lang/System");
    JNI(CallStaticVoidMethod, system, JNI(GetStaticMethodID, system, "gc", "()V"));
}

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *given, void *reserved) {
    JNIEnv *env;
    if ((*given)->GetEnv(given, (void **)&env, JNI_VERSION_1_8) != JNI_OK || JNI(GetJavaVM, &vm) != JNI_OK) {
        return JNI_ERR;
    }
    natives = JNI(NewGlobalRef, JNI(FindClass, "Natives"));
    child = JNI(NewGlobalRef, JNI(FindClass, "Natives$Child"));
    JNINativeMethod method = {"registered", "()I", (void *)registered};
    return JNI(RegisterNatives, natives, &method, 1) == JNI_OK ? JNI_VERSION_1_8 : JNI_ERR;
}

/* Has more integers and more floats than there are registers, both coming and going. */
JNIEXPORT jstring JNICALL Java_Natives_forward(JNIEnv *env, jclass self, jboolean z, jbyte b, jchar c, jshort s, jint i,
                                               jlong j, jfloat f, jdouble d, jobject o, jfloat f2, jdouble d2,
                                               jfloat f3, jdouble d3, jfloat f4, jdouble d4, jfloat f5, jdouble d5,
                                               jint last) {
    jmethodID spell = JNI(GetStaticMethodID, self, "spell", "(ZBCSIJFDLjava/lang/Object;FDFDFDFDI)" STRING);
    collect(env);
    return JNI(CallStaticObjectMethod, self, spell, z, b, c, s, i, j, f, d, o, f2, d2, f3, d3, f4, d4, f5, d5, last);
}

JNIEXPORT jint JNICALL Java_Natives_twice__I(JNIEnv *env, jclass self, jint value) { return 2 * value; }
JNIEXPORT jdouble JNICALL Java_Natives_twice__D(JNIEnv *env, jclass self, jdouble value) { return 2 * value; }
JNIEXPORT jbyte JNICALL Java_Natives_narrow_1_000e9(JNIEnv *env, jclass self, jint value) { return (jbyte)value; }
JNIEXPORT jboolean JNICALL Java_Natives_truth(JNIEnv *env, jclass self, jint value) { return (jboolean)value; }

JNIEXPORT jfloat JNICALL Java_Natives_results(JNIEnv *env, jclass self) {
    jvalue argument = {.f = 5};
    jfloat half = JNI(CallStaticFloatMethodA, self, JNI(GetStaticMethodID, self, "half", "(F)F"), &argument);
    return half * JNI(CallStaticByteMethod, self, JNI(GetStaticMethodID, self, "negative", "()B"));
}

JNIEXPORT jboolean JNICALL Java_Natives_isLocked(JNIEnv *env, jobject self) {
    jclass thread = JNI(FindClass, "java/lang/Thread");
    jmethodID holds = JNI(GetStaticMethodID, thread, "holdsLock", "(Ljava/lang/Object;)Z");
    JNI(MonitorEnter, thread);
    jboolean both = JNI(CallStaticBooleanMethod, thread, holds, self) && JNI(CallStaticBooleanMethod, thread, holds, thread);
    JNI(MonitorExit, thread);
    return both && !JNI(CallStaticBooleanMethod, thread, holds, thread);
}

#define DECREMENT(Type, name, descriptor)                                 \
    field = JNI(GetFieldID, child, name, descriptor);                     \
    JNI(Set##Type##Field, object, field, JNI(Get##Type##Field, object, field) - 1)

JNIEXPORT jobject JNICALL Java_Natives_fields(JNIEnv *env, jclass self) {
    jobject object = JNI(NewObject, child, JNI(GetMethodID, child, "<init>", "(IF)V"), 50, 3.5f);
    jfieldID field;
    DECREMENT(Boolean, "z", "Z");
    DECREMENT(Byte, "b", "B");
    DECREMENT(Char, "c", "C");
    DECREMENT(Short, "s", "S");
    DECREMENT(Int, "i", "I");
    DECREMENT(Long, "j", "J");
    DECREMENT(Float, "f", "F");
    DECREMENT(Double, "d", "D");
    field = JNI(GetStaticFieldID, child, "total", "J");
    JNI(SetStaticLongField, child, field, -JNI(GetStaticLongField, child, field));
    field = JNI(GetStaticFieldID, child, "ratio", "F");
    JNI(SetStaticFloatField, child, field, -JNI(GetStaticFloatField, child, field));
    field = JNI(GetFieldID, child, "o", "Ljava/lang/Object;");
    jfieldID shared = JNI(GetStaticFieldID, child, "shared", "Ljava/lang/Object;");
    JNI(SetStaticObjectField, child, shared, JNI(GetObjectField, object, field));
    JNI(SetObjectField, object, field, JNI(NewStringUTF, "new"));
    return object;
}

JNIEXPORT jstring JNICALL Java_Natives_dispatch(JNIEnv *env, jclass self, jobject object) {
    jclass parent = JNI(GetSuperclass, JNI(GetObjectClass, object));
    if (!JNI(IsAssignableFrom, child, parent) || JNI(IsInstanceOf, JNI(AllocObject, parent), child)) {
        return NULL;
    }
    jmethodID who = JNI(GetMethodID, parent, "who", "()" STRING);
    jmethodID concat = JNI(GetMethodID, JNI(FindClass, "java/lang/String"), "concat", "(" STRING ")" STRING);
    jstring inherited = JNI(CallNonvirtualObjectMethod, object, parent, who);
    return JNI(CallObjectMethod, JNI(CallObjectMethod, object, who), concat, inherited);
}

JNIEXPORT jstring JNICALL Java_Natives_strings(JNIEnv *env, jclass self, jstring text) {
    char region[16], report[100];
    jchar unit;
    JNI(GetStringUTFRegion, text, 1, 2, region);
    JNI(GetStringRegion, text, 3, 1, &unit);
    const jchar *units = JNI(GetStringChars, text, NULL);
    jstring copy = JNI(NewString, units, JNI(GetStringLength, text));
    JNI(ReleaseStringChars, text, units);
    const char *bytes = JNI(GetStringUTFChars, copy, NULL);
    jstring again = JNI(NewStringUTF, bytes);
    JNI(ReleaseStringUTFChars, copy, bytes);
    jsize length = JNI(GetStringLength, again), size = JNI(GetStringUTFLength, again);
    units = JNI(GetStringCritical, again, NULL);
    snprintf(report, sizeof report, "(%d %d %x %x %x)", length, size, region[0] & 0xff, unit, units[4]);
    JNI(ReleaseStringCritical, again, units);
    return JNI(NewStringUTF, report);
}

JNIEXPORT jobjectArray JNICALL Java_Natives_arrays(JNIEnv *env, jclass self, jintArray committed, jdoubleArray aborted,
                                                   jlongArray pinned) {
    jint *ints = JNI(GetIntArrayElements, committed, NULL);
    ints[0] = 10;
    JNI(ReleaseIntArrayElements, committed, ints, JNI_COMMIT);
    ints[2] = 30;
    JNI(ReleaseIntArrayElements, committed, ints, 0);
    jdouble *doubles = JNI(GetDoubleArrayElements, aborted, NULL);
    doubles[0] = -1;
    JNI(ReleaseDoubleArrayElements, aborted, doubles, JNI_ABORT);
    jlong *longs = JNI(GetPrimitiveArrayCritical, pinned, NULL);
    longs[1] += longs[0];
    JNI(ReleasePrimitiveArrayCritical, pinned, longs, 0);

    jshort shorts[2] = {-7, 8};
    jshortArray made = JNI(NewShortArray, 4);
    JNI(SetShortArrayRegion, made, 1, 2, shorts);
    JNI(GetShortArrayRegion, made, 2, 2, shorts);
    jobjectArray all = JNI(NewObjectArray, 3, JNI(FindClass, "java/lang/Object"), made);
    JNI(SetObjectArrayElement, all, 1, JNI(NewBooleanArray, shorts[0] - JNI(GetArrayLength, committed) - 3));
    JNI(SetObjectArrayElement, all, 2, JNI(GetObjectArrayElement, all, 1));
    return all;
}

JNIEXPORT void JNICALL Java_Natives_misuse(JNIEnv *env, jclass self, jint which) {
    jchar units[4];
    switch (which) {
    case 0: JNI(FindClass, "no/Such"); break;
    case 1: JNI(GetMethodID, self, "half", "(F)F"); break;
    case 2: JNI(GetFieldID, child, "i", "J"); break;
    case 3: JNI(GetCharArrayRegion, JNI(NewCharArray, 2), 1, 2, units); break;
    case 4: JNI(GetStringRegion, JNI(NewStringUTF, "ab"), 2, 1, units); break;
    case 5: JNI(SetObjectArrayElement, JNI(NewObjectArray, 1, child, NULL), 0, self); break;
    case 6: JNI(NewIntArray, -1); break;
    case 7: JNI(AllocObject, JNI(FindClass, "java/lang/Runnable")); break;
    case 8: JNI(MonitorExit, self); break;
    case 9: JNI(ThrowNew, JNI(FindClass, "java/io/IOException"), "from C"); break;
    default: JNI(Throw, JNI(AllocObject, JNI(FindClass, "java/lang/ArithmeticException")));
    }
}

JNIEXPORT jthrowable JNICALL Java_Natives_caught(JNIEnv *env, jclass self) {
    JNI(CallStaticVoidMethod, self, JNI(GetStaticMethodID, self, "fail", "()V"));
    jthrowable thrown = JNI(ExceptionCheck) ? JNI(ExceptionOccurred) : NULL;
    JNI(ExceptionClear);
    return thrown;
}

JNIEXPORT jstring JNICALL Java_Natives_references(JNIEnv *env, jclass self) {
    JNI(PushLocalFrame, 4);
    jweak lost = JNI(NewWeakGlobalRef, JNI(NewIntArray, 1));
    jobject kept = JNI(PopLocalFrame, JNI(NewIntArray, 2));
    jweak held = JNI(NewWeakGlobalRef, kept);
    /* These would not fit the heap if deleting did not release them. */
    for (int round = 0; round < 2000; round++) {
        JNI(DeleteLocalRef, JNI(NewByteArray, 50000));
    }
    collect(env);
    char report[100];
    snprintf(report, sizeof report, "%d %d %d %d %d", JNI(IsSameObject, lost, NULL),
             JNI(GetArrayLength, JNI(NewLocalRef, held)), JNI(GetObjectRefType, kept), JNI(GetObjectRefType, natives),
             JNI(GetObjectRefType, held));
    JNI(DeleteWeakGlobalRef, lost);
    JNI(DeleteWeakGlobalRef, held);
    return JNI(NewStringUTF, report);
}

JNIEXPORT jobject JNICALL Java_Natives_buffer(JNIEnv *env, jclass self, jobject given) {
    char *address = JNI(GetDirectBufferAddress, given);
    return address == NULL ? NULL : JNI(NewDirectByteBuffer, address + 3, JNI(GetDirectBufferCapacity, given) - 3);
}

JNIEXPORT jobjectArray JNICALL Java_Natives_reflect(JNIEnv *env, jclass self, jobject method, jobject field) {
    jobjectArray all = JNI(NewObjectArray, 3, JNI(FindClass, "java/lang/Object"), NULL);
    JNI(SetObjectArrayElement, all, 0, JNI(ToReflectedMethod, self, JNI(FromReflectedMethod, method), JNI_TRUE));
    JNI(SetObjectArrayElement, all, 1, JNI(ToReflectedField, child, JNI(FromReflectedField, field), JNI_FALSE));
    JNI(SetObjectArrayElement, all, 2, JNI(GetModule, JNI(FindClass, "[Ljava/lang/String;")));
    return all;
}

static void *attach_and_call(void *unused) {
    JNIEnv *env;
    JavaVMAttachArgs arguments = {JNI_VERSION_1_8, "from C", NULL};
    if ((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8) == JNI_EDETACHED &&
        (*vm)->AttachCurrentThreadAsDaemon(vm, (void **)&env, &arguments) == JNI_OK) {
        jclass found = JNI(FindClass, "Natives");
        JNI(CallStaticVoidMethod, found, JNI(GetStaticMethodID, found, "fromThread", "()V"));
        collect(env);
        (*vm)->DetachCurrentThread(vm);
    }
    return NULL;
}

JNIEXPORT void JNICALL Java_Natives_onNativeThread(JNIEnv *env, jclass self) {
    pthread_t thread;
    pthread_create(&thread, NULL, attach_and_call, NULL);
    pthread_join(thread, NULL);
}

JNIEXPORT jclass JNICALL Java_Natives_define(JNIEnv *env, jclass self, jbyteArray array, jobject loader) {
    jbyte *bytes = JNI(GetByteArrayElements, array, NULL);
    jclass defined = JNI(DefineClass, "Natives$Parent", loader, bytes, JNI(GetArrayLength, array));
    JNI(ReleaseByteArrayElements, array, bytes, JNI_ABORT);
    return defined;
}

JNIEXPORT void JNICALL Java_Natives_crash(JNIEnv *env, jclass self) {
    volatile int *volatile nowhere = NULL;
    *nowhere = 1;
}
