using Stakeout.Otlp;

namespace Stakeout.Tests.Collector;

/// <summary>OTLP requests in protobuf. The numbers are the specification's, and not taken from the code under test.</summary>
internal static class ProtobufRequests
{
    /// <summary>Spans or log records of the service "shop" and the scope "lib".</summary>
    public static byte[] Of(params IEnumerable<byte[]> items)
    {
        var resource = Field(1, Field(1, Pair("service.name", Text("shop"))));
        var scope = Field(2, [Field(1, Field(1, "lib")), .. items.Select(item => Field(2, item))]);
        return Field(1, resource, scope);
    }

    /// <summary>A model call that is a trace of its own.</summary>
    public static byte[] Call(int number, string messages = "[]") =>
        Join(
            Field(1, Convert.FromHexString($"{number:x32}")),
            Field(2, Convert.FromHexString($"{number:x16}")),
            Time(7, 1_767_323_045_000_000_000),
            Time(8, 1_767_323_046_000_000_000),
            Field(9, Pair("gen_ai.operation.name", Text("chat"))),
            Field(9, Pair("gen_ai.input.messages", Text(messages)))
        );

    public static byte[] Pair(string key, byte[] value) => Join(Field(1, key), Field(2, value));

    public static byte[] Text(string text) => Field(1, text);

    public static byte[] Field(int number, string text) => Write(writer => writer.WriteString(number, text));

    public static byte[] Field(int number, params byte[][] parts) => Write(writer => writer.WriteBytes(number, Join(parts)));

    public static byte[] Number(int number, long value) => Write(writer => writer.WriteVarint(number, value));

    public static byte[] Time(int number, long nanoseconds) => Write(writer => writer.WriteFixed64(number, nanoseconds));

    public static byte[] Join(params byte[][] parts)
    {
        using var whole = new MemoryStream();
        foreach (var part in parts)
        {
            whole.Write(part);
        }

        return whole.ToArray();
    }

    private static byte[] Write(Action<ProtobufWriter> write)
    {
        var writer = new ProtobufWriter();
        write(writer);
        return writer.Written.ToArray();
    }
}
