using Google.Protobuf;

namespace Stakeout.Tests.Otlp;

/// <summary>A message of OTLP, decoded by Google's reader with the names and numbers of opentelemetry-proto.</summary>
internal sealed class OtlpMessage
{
    // Each field is "number name type". A field that is not listed fails the test.
    private static readonly Dictionary<string, string> Schema = new()
    {
        ["Request"] = "1 resource_spans ResourceSpans",
        ["ResourceSpans"] = "1 resource Resource, 2 scope_spans ScopeSpans, 3 schema_url string",
        ["Resource"] = "1 attributes KeyValue",
        ["ScopeSpans"] = "1 scope Scope, 2 spans Span",
        ["Scope"] = "1 name string, 2 version string",
        ["Span"] =
            "1 trace_id bytes, 2 span_id bytes, 4 parent_span_id bytes, 5 name string, 6 kind varint, 7 start fixed64, "
            + "8 end fixed64, 9 attributes KeyValue, 10 dropped_attributes varint, 11 events Event, 12 dropped_events varint, "
            + "15 status Status, 16 flags fixed32",
        ["Event"] = "1 time fixed64, 2 name string, 3 attributes KeyValue, 4 dropped_attributes varint",
        ["Status"] = "2 message string, 3 code varint",
        ["KeyValue"] = "1 key string, 2 value AnyValue",
        ["AnyValue"] = "1 string string, 2 bool varint, 3 int varint, 4 double double, 5 array ArrayValue",
        ["ArrayValue"] = "1 values AnyValue",
    };

    private readonly List<(string Name, object Value)> _fields = [];

    private OtlpMessage(string type, byte[] bytes)
    {
        var fields = Schema[type].Split(", ").Select(field => field.Split(' ')).ToDictionary(words => words[0]);
        using var input = new CodedInputStream(bytes);
        while (!input.IsAtEnd)
        {
            var words = fields[$"{WireFormat.GetTagFieldNumber(input.ReadTag())}"];
            _fields.Add((Name: words[1], Value: Read(input, type: words[2])));
        }
    }

    public IEnumerable<OtlpMessage> Spans => Child("resource_spans").Child("scope_spans").Children("spans");

    public OtlpMessage Resource => Child("resource_spans").Child("resource");

    public object this[string name] => _fields.SingleOrDefault(field => field.Name == name).Value;

    public static OtlpMessage Request(byte[] bytes) => new("Request", bytes);

    public OtlpMessage Child(string name) => (OtlpMessage)this[name];

    public IEnumerable<OtlpMessage> Children(string name) =>
        _fields.Where(field => field.Name == name).Select(field => (OtlpMessage)field.Value);

    /// <summary>The value of a text attribute.</summary>
    public string Attribute(string key) =>
        (string)Children("attributes").SingleOrDefault(pair => key.Equals(pair["key"]))?.Child("value")["string"];

    /// <summary>Every value with its path. The order of different fields has no meaning, so it is fixed here.</summary>
    public IEnumerable<string> Lines(string path = "") =>
        _fields
            .OrderBy(field => field.Name, StringComparer.Ordinal)
            .SelectMany(field =>
                field.Value is OtlpMessage message
                    ? message.Lines($"{path}{field.Name}.").Prepend(path + field.Name)
                    : [$"{path}{field.Name} = {field.Value}"]
            );

    private static object Read(CodedInputStream input, string type) =>
        type switch
        {
            "string" => input.ReadString(),
            "bytes" => Convert.ToHexStringLower(input.ReadBytes().Span),
            "varint" => input.ReadInt64(),
            "fixed32" => (long)input.ReadFixed32(),
            "fixed64" => input.ReadSFixed64(),
            "double" => (object)input.ReadDouble(),
            _ => new OtlpMessage(type, input.ReadBytes().ToByteArray()),
        };
}
