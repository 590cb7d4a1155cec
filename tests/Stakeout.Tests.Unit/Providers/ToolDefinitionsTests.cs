using System.Text.Json;
using Stakeout.Providers;

namespace Stakeout.Tests.Providers;

public sealed class ToolDefinitionsTests
{
    [Theory]
    [InlineData("""[{"type":"function","function":{"name":"f","description":"d","parameters":{}}}]""")]
    [InlineData("""[{"type":"custom","name":"f","description":"d","input_schema":{}}]""")]
    [InlineData("""[{"toolSpec":{"name":"f","description":"d","inputSchema":{"json":{}}}}]""")]
    [InlineData("""[{"functionDeclarations":[{"name":"f","description":"d","parametersJsonSchema":{}}]}]""")]
    [InlineData("""{"function_declarations":[{"name":"f","description":"d","parameters_json_schema":{}}]}""")]
    public void A_function_reads_the_same_in_every_dialect(string tools) =>
        Assert.Equal("""[{"type":"function","name":"f","description":"d","parameters":{}}]""", Normalize(tools));

    [Theory]
    [InlineData("""{"name":"f"}""", """{"type":"function","name":"f"}""")]
    [InlineData("""{"type":"bash_2025","name":"bash"}""", """{"type":"bash_2025","name":"bash"}""")]
    [InlineData("""{"type":"web_search"}""", """{"type":"web_search","name":"web_search"}""")]
    [InlineData("""{"googleSearch":{}}""", """{"type":"googleSearch","name":"googleSearch"}""")]
    [InlineData("{}", """{"type":"unknown","name":"unknown"}""")]
    public void A_tool_without_a_schema_is_named_by_what_it_has(string tool, string expected) =>
        Assert.Equal($"[{expected}]", Normalize($"[{tool}]"));

    private static string Normalize(string tools) => ToolDefinitions.Normalize(JsonElement.Parse(tools));
}
