using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class JsonSplitterTests
{
    private const int Samples = 40;

    private static readonly JsonSerializerOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
    private static readonly JsonSerializerOptions Indented = new(Compact) { WriteIndented = true };

    private readonly Random _random = new(Seed: 16);

    [Theory]
    [InlineData("", "", "")]
    [InlineData("", "\r\n", "\n")]
    [InlineData("\uFEFF", "\n\uFEFF", "")]
    [InlineData("[", ",", "]")]
    [InlineData(" [\n", " ,\n\t", "\n]\n")]
    [InlineData("[", "][", "]")]
    public async Task Objects_come_out_as_they_went_in_however_the_bytes_arrive(string opening, string between, string closing)
    {
        for (var sample = 0; sample < Samples; sample++)
        {
            var objects = RandomObjects();
            var file = Encoding.UTF8.GetBytes(opening + string.Join(between, objects) + closing);

            Assert.Equal(objects, await SplitAsync(new TrickleStream(file, bytesPerRead: _random.Next(1, 10))));
        }
    }

    [Fact]
    public async Task An_array_that_is_cut_short_anywhere_is_refused()
    {
        for (var sample = 0; sample < Samples; sample++)
        {
            var file = Encoding.UTF8.GetBytes($"[{string.Join(',', RandomObjects())}]");
            var start = new MemoryStream(file[.._random.Next(1, file.Length)]);

            var error = await Assert.ThrowsAsync<InputException>(() => SplitAsync(start));

            Assert.EndsWith("It was probably cut short.", error.Message);
        }
    }

    [Fact]
    public async Task Objects_larger_than_the_first_buffer_come_out_whole()
    {
        string[] objects = [ObjectOf(200_000), ObjectOf(200_000), ObjectOf(1_500_000), ObjectOf(1)];

        Assert.Equal(objects, await SplitAsync(string.Join('\n', objects)));

        static string ObjectOf(int chars) => $$"""{"text":"{{new string('x', chars)}}"}""";
    }

    [Theory]
    [InlineData("{}\n\nx", "in.json, line 3: This is not valid JSON. An object should come here, not 'x'.")]
    [InlineData("[{}\n{}]", "in.json, line 2: This is not valid JSON. A comma or ] should come here, not '{'.")]
    [InlineData("[{},]", "in.json, line 1: This is not valid JSON. An object should come here, not ']'.")]
    [InlineData("{}\u0001", "in.json, line 1: This is not valid JSON. An object should come here, not the byte 0x01.")]
    [InlineData("{\n}\n{\n\"a\": tru}", "in.json, line 4: This is not valid JSON.")]
    [InlineData("{\"a\":1\n{\"b\":2}\n", "in.json, line 2: This is not valid JSON.")]
    [InlineData("{}\n{\"a\":\"open\n{}", "in.json, line 2: This is not valid JSON.")]
    [InlineData("{}\n{\"a\":", "in.json, line 2: The file ends inside the JSON document that starts here.")]
    public async Task A_fault_is_reported_on_its_line(string file, string expected)
    {
        var error = await Assert.ThrowsAsync<InputException>(() => SplitAsync(file));

        Assert.StartsWith(expected, error.Message);
    }

    [Fact]
    public async Task Nesting_past_the_limit_is_refused()
    {
        var error = await Assert.ThrowsAsync<InputException>(() => SplitAsync("{\"a\":" + new string('[', 300)));

        Assert.EndsWith("The JSON is nested more than 256 deep, which is the limit.", error.Message);
    }

    [Fact]
    public async Task Text_in_another_encoding_is_refused()
    {
        var file = new MemoryStream(Encoding.Latin1.GetBytes("{\n\"name\":\"Müller\"}"));

        var error = await Assert.ThrowsAsync<InputException>(() => SplitAsync(file));

        Assert.StartsWith("in.json, line 2: The text is neither UTF-8 nor UTF-16.", error.Message);
    }

    [Fact]
    public async Task The_readers_own_error_gets_the_objects_first_line()
    {
        var file = new MemoryStream("\n\n{\n}"u8.ToArray());

        var error = await Assert.ThrowsAsync<InputException>(() =>
            JsonSplitter.ReadAsync(file, "in.json", _ => throw new InputException("It is no trace."), default)
        );

        Assert.Equal("in.json, line 3: It is no trace.", error.Message);
    }

    private static Task<List<string>> SplitAsync(string file) => SplitAsync(new MemoryStream(Encoding.UTF8.GetBytes(file)));

    private static async Task<List<string>> SplitAsync(Stream file)
    {
        List<string> objects = [];
        await JsonSplitter.ReadAsync(file, "in.json", Add, default);
        return objects;

        ValueTask Add(JsonElement found)
        {
            objects.Add(found.GetRawText());
            return ValueTask.CompletedTask;
        }
    }

    private List<string> RandomObjects() => [.. Enumerable.Range(0, _random.Next(1, 5)).Select(_ => RandomObject())];

    private string RandomObject()
    {
        var value = new { text = RandomText(), inner = new { texts = new[] { RandomText(), RandomText() } } };
        return JsonSerializer.Serialize(value, _random.Next(2) == 0 ? Compact : Indented);
    }

    // Full of what could be taken for structure.
    private string RandomText() => _random.GetString("{}[]\",\\\n aé漢", _random.Next(12));
}
