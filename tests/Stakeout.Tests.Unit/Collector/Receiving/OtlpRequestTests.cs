using System.Text;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Receiving;
using Stakeout.Collector.Spans;
using static Stakeout.Tests.Collector.ProtobufRequests;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class OtlpRequestTests
{
    private const string SpanId = "00000000000000a1";

    // The resource comes last, as nothing forbids.
    private const string JsonEvent = $$$"""
        {"resourceLogs":[{"scopeLogs":[{"logRecords":[ {
          "timeUnixNano":"5","observedTimeUnixNano":6,"eventName":"gen_ai.choice","traceId":"{{{Traces.TraceId}}}","spanId":"{{{SpanId}}}",
          "attributes":[{"key":"gen_ai.system","value":{"stringValue":"openai"}}],
          "body":{"kvlistValue":{"values":[{"key":"a","value":{"arrayValue":{"values":[
            {"intValue":"-1"},{"boolValue":false},{"stringValue":"é"},{}] } } }] } }
        } ],"scope":{"name":"lib"}}],"resource":{"attributes":[{"key":"service.name","value":{"stringValue":"shop"}}]}}]}
        """;

    private static readonly byte[] ProtobufEvent = Of(
        Join(
            Time(1, 5),
            Time(11, 6),
            Field(12, "gen_ai.choice"),
            Field(9, Convert.FromHexString(Traces.TraceId)),
            Field(10, Convert.FromHexString(SpanId)),
            Field(6, Pair("gen_ai.system", Text("openai"))),
            Field(5, Field(6, Field(1, Pair("a", ListOf(Number(3, -1), Number(2, 0), Text("é"), [])))))
        )
    );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_log_event_is_read_whole(bool isProtobuf)
    {
        var read = Assert.Single(Read(OtlpSignals.Logs, isProtobuf ? ProtobufEvent : Utf8(JsonEvent), isProtobuf));

        var expected = new LogEvent
        {
            TraceId = Traces.TraceId,
            SpanId = SpanId,
            Name = "gen_ai.choice",
            Time = 5,
            ObservedTime = 6,
            Body = """{"a":[-1,false,"é",null]}""",
            Attributes = new() { ["gen_ai.system"] = "openai" },
            Source = new(new() { ["service.name"] = "shop" }, "lib"),
        };
        Assert.Equal(JsonSerializer.Serialize(expected), JsonSerializer.Serialize(read));
    }

    [Theory]
    [InlineData("event.name", "x", "hello")]
    [InlineData("gen_ai.provider.name", "", "hello")]
    [InlineData("http.route", "", null)]
    public void Only_an_event_has_its_body_read(string attribute, string name, string body)
    {
        var protobuf = Of(Join(Field(5, Text("hello")), Field(6, Pair(attribute, Text("x")))));
        var json = $$$"""
            {"resource_logs":[{"scope_logs":[{"log_records":[
              {"body":{"string_value":"hello"},"attributes":[{"key":"{{{attribute}}}","value":{"string_value":"x"}}]}]}]}]}
            """;

        LogEvent[] logs = [Read(OtlpSignals.Logs, protobuf, true).Single(), Read(OtlpSignals.Logs, Utf8(json), false).Single()];

        Assert.All(logs, log => Assert.Equal(name, log.Name));
        Assert.All(logs, log => Assert.Equal(body, log.Body));
    }

    [Fact]
    public void JSON_that_is_taken_apart_reads_as_it_does_whole()
    {
        var json = Traces.Otlp(Traces.Agent);

        var spans = Read(OtlpSignals.Traces, Utf8(json), isProtobuf: false);

        var whole = OtlpJsonSpans.Read(JsonElement.Parse(json)).Select(read => read());
        Assert.Equal(JsonSerializer.Serialize(whole), JsonSerializer.Serialize(spans));
    }

    [Theory]
    [InlineData("""{"spans":[]}""", 0)]
    [InlineData("""{"spans":null}""", 0)]
    [InlineData("""{"spans":{"spans":[1]}}""", 0)]
    [InlineData("""{"\u0073pans":[0,999999]}""", 2)]
    [InlineData("""{"spans":[ 1 , [{}] ,"]",null]},{},{"spans":[{"spans":[1,2]}]}""", 5)]
    public void A_list_of_any_shape_gives_just_its_items(string scopes, int items)
    {
        var json = Utf8($$"""{"resourceSpans":[{"scopeSpans":[{{scopes}}]}]}""");

        Assert.Equal(items, Slices(OtlpSignals.Traces, json, isProtobuf: false).Single().Count);
    }

    [Theory]
    [InlineData(512, 2000, new[] { 512 })]
    [InlineData(3, 1_000_000, new[] { 2, 1 })]
    [InlineData(2, 3_000_000, new[] { 1, 1 })]
    public void A_large_request_is_read_in_slices(int spans, int chars, int[] expected)
    {
        var request = Of(Enumerable.Range(1, spans).Select(number => Call(number, new string('x', chars))));

        Assert.Equal(expected, Slices(OtlpSignals.Traces, request, isProtobuf: true).Select(slice => slice.Count));
    }

    [Fact]
    public void A_value_that_is_nested_too_deep_is_refused()
    {
        var value = Enumerable.Range(0, 101).Aggregate(Text("x"), (inner, _) => ListOf(inner));
        var request = Of(Join(Call(1), Field(9, Pair("deep", value))));

        var error = Assert.Throws<InputException>(() => Read(OtlpSignals.Traces, request, isProtobuf: true));

        Assert.Contains("nested more than 100", error.Message);
    }

    [Fact]
    public void Damage_throws_nothing_but_an_input_exception()
    {
        var random = new Random(22);
        var jsonSpans = Utf8(Traces.Otlp(Traces.Agent[..2]));
        var protobufSpans = Of(Call(1), Call(2));
        for (var i = 0; i < 1500; i++)
        {
            ReadDamaged(OtlpSignals.Traces, jsonSpans, isProtobuf: false, random);
            ReadDamaged(OtlpSignals.Traces, protobufSpans, isProtobuf: true, random);
            ReadDamaged(OtlpSignals.Logs, Utf8(JsonEvent), isProtobuf: false, random);
            ReadDamaged(OtlpSignals.Logs, ProtobufEvent, isProtobuf: true, random);
        }
    }

    private static void ReadDamaged<T>(OtlpSignal<T> signal, byte[] whole, bool isProtobuf, Random random)
    {
        var bytes = random.Next(10) == 0 ? whole[..random.Next(1, whole.Length)] : [.. whole];
        for (var left = random.Next(1, 4); left > 0; left--)
        {
            bytes[random.Next(bytes.Length)] = random.Next(2) == 0 ? (byte)random.Next(256) : whole[random.Next(whole.Length)];
        }

        var error = Record.Exception(() => Read(signal, bytes, isProtobuf));
        Assert.True(error is null or InputException, $"{Convert.ToHexString(bytes)}: {error}");
    }

    private static byte[] ListOf(params byte[][] values) => Field(5, [.. values.Select(value => Field(1, value))]);

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static List<T> Read<T>(OtlpSignal<T> signal, byte[] body, bool isProtobuf) =>
        [.. Slices(signal, body, isProtobuf).SelectMany(slice => slice).Select(read => read())];

    private static List<List<Func<T>>> Slices<T>(OtlpSignal<T> signal, byte[] body, bool isProtobuf)
    {
        var request = new OtlpRequest<T>(signal, body, isProtobuf);
        request.Measure();
        return [.. request.ReadSlices()];
    }
}
